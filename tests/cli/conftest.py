from quick_pages import phone_figures_are_drawn_but_not_laid_out  # noqa: F401

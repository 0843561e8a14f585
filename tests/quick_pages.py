"""Laying out figures is most of a page's cost, and a phone's double it."""

import pytest

from proxops.report import page, paper_page


@pytest.fixture(autouse=True)
def phone_figures_are_drawn_but_not_laid_out(monkeypatch):
    """The browser's tests make their page before this acts, and so have the real ones."""
    embedded = page.embedded

    def if_wide(figure):
        return embedded(figure) if figure.get_figwidth() > page.PHONE_WIDTH else "data:,"

    for module in (page, paper_page):
        monkeypatch.setattr(module, "embedded", if_wide)

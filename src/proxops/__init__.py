"""Guide one spacecraft to another that may manoeuvre, arriving at a chosen speed."""

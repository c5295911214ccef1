"""A study in the browser: plain forms, one page for each step. They are for people, and not in the spec."""

from maintopt.api.browser.routes import router

__all__ = ["router"]

"""The Lessons tab: guided steps that set the page's own controls."""

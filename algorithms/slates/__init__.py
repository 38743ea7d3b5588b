"""Ad slates under the cascade model: revenue, and the oracles of both sides."""

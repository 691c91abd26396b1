"""The ways in: an ASGI proxy, a wrapper for the OpenAI client, and a LiteLLM callback. They share one recorder."""

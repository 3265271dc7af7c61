"""The online extreme learning machine (ELM). It works on plain arrays, and knows nothing of wind."""

"""The rules, as pure functions: who may send what, when, by which routes, and what follows an outcome."""

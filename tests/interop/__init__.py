"""`make interop`: Tocsin against other people's real servers, all on loopback. It is not part of CI."""

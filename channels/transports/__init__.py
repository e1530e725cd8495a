"""How bytes leave: HTTP, mail, fax and paging. Each tells "not sent" from "unknown"."""

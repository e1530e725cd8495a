"""One module for each part of the console. A module may have any of three routers, which `web.app` includes.

`router` is the console. `api` is JSON, under /api/v1. `public` needs no sign-in, and is also on the public port.
`web.guard` shows how a route names who may use it.
"""

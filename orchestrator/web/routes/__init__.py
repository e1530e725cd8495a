"""One module for each part of the console. `web.permissions` shows how a route names who may use it."""

from orchestrator.web.routes import (
    accounts,
    approval,
    audio,
    board,
    changes,
    channel_settings,
    deliveries,
    drafts,
    drill,
    follow_ups,
    form,
    lists,
    map_admin,
    maps,
    operations,
    own_account,
    paging,
    partner_form,
    places,
    press,
    public,
    readiness,
    relay,
    review,
    review_across,
    review_api,
    sign_in,
    site_settings,
    voice,
    watch,
    wording,
)

_IN_BOTH = (
    *(board, watch, approval, deliveries, press, follow_ups, drill, readiness, paging),
    *(lists, places, map_admin, wording, audio, voice, accounts),
)

CONSOLE = [module.router for module in (*_IN_BOTH, changes, form, maps, operations, review, review_across, sign_in)]
CONSOLE += [module.router for module in (own_account, channel_settings, partner_form, site_settings)]
API = [module.api for module in (drafts, *_IN_BOTH, review_api)]
PUBLIC = [module.public for module in (public, relay, audio, maps, operations, paging)]
"""These need no sign-in, and are also served on the public port."""

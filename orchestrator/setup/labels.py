"""What the screen calls the bundled settings. A third party's are named by their `title` and `description`."""

from pydantic import BaseModel

_API = "From the service's developer pages. It begins with https://"
_LINES = "One on each line."

_LABELS: dict[str, dict[str, tuple[str, str]]] = {
    "ChannelSettings": {
        "timeout": ("Seconds to wait for an answer", ""),
        "ca_file": ("Private certificate authority", "A PEM file, only if your IT office says that one is needed."),
    },
    "IpawsSettings": {
        "url": ("Service address", "From your agreement with FEMA. It begins with https://"),
        "feed_url": ("Public feed address", "Up to /rest. Tocsin looks there when a reply is lost."),
        "cog_id": ("COG ID", "Six digits. It is in the name of the certificate file."),
        "sender": ("Sender", "The email address that alerts are signed with."),
        "keystore": ("Certificate file", "The .jks file in FEMA's zip, or a .p12 file."),
        "keystore_password": ("Keystore password", "FEMA sends two passwords, which are easily swapped."),
        "key_password": ("Key password", "Leave it empty if it is the same."),
        "client_certificate": ("Connection certificate", "A PEM file, if the connection itself needs one."),
        "client_key": ("Connection key", "A PEM file, unless it is in the certificate."),
        "client_key_password": ("Connection key's password", ""),
        "block_public": ("Keep phone alerts off the public feed", "Choose No only if IPAWS refuses to block it."),
    },
    "RelaySettings": {
        "email": ("Their email addresses", _LINES),
        "phone": ("Their phone number", "The duty officer calls it."),
        "ring": ("Number to ring automatically", "Tocsin calls it to say that a request is waiting. It needs Twilio."),
        "fax": ("Fax", ""),
        "duty_officer": ("How they reach your duty desk", "Printed on each request."),
    },
    "DutyOfficer": {
        "title": ("Desk's title", ""),
        "phone": ("Desk's phone", ""),
        "fax": ("Desk's fax", ""),
        "email": ("Desk's email", ""),
    },
    "EasRequestSettings": {
        "code_on_paper": ("Put the authentication code on the fax and email", "If not, it is given by phone.")
    },
    "PressSettings": {
        "media_list": ("Newsrooms that get the release", _LINES),
        "media_contact": ("Whom reporters should call", "One line, published on each release."),
    },
    "NewsroomsSettings": {"email": ("Email addresses", _LINES)},
    "FaxSettings": {
        "number": ("Their fax number", ""),
        "gateway": ("Send it through an email-to-fax service", ""),
        "sinch": ("Send it through Sinch", ""),
    },
    "GatewaySettings": {
        "address": ("Fax service's address", "Its pattern, with the word number in curly brackets for the number."),
        "subject": ("Subject line", "Leave it empty, unless the service reads your number from it."),
    },
    "SinchSettings": {
        "url": ("Sinch's address", "It ends in /v3"),
        "project_id": ("Project ID", ""),
        "key_id": ("Key ID", ""),
        "key_secret": ("Key secret", ""),
        "from_number": ("Your fax number", ""),
    },
    "SmtpSettings": {
        "host": ("Server name", "Such as smtp.example.org. Leave it empty for Microsoft Graph."),
        "port": ("Port", "Left empty, it is 587 for STARTTLS and 465 for TLS."),
        "security": ("Encryption", ""),
        "username": ("User name", "Leave it empty if the server needs no sign-in."),
        "password": ("Password", ""),
        "sender": ("From address", ""),
        "sender_name": ("From name", ""),
        "reply_to": ("Reply-to address", ""),
        "ca_file": ("Private certificate authority", "A PEM file, only if your IT office says that one is needed."),
        "repeat_after_lost_reply": ("Send again if the server's reply is lost", "A second copy may then arrive."),
        "oauth": ("Sign in as an application (OAuth)", "For Microsoft 365, in place of a password."),
        "graph": ("Send through Microsoft Graph", "In place of a server name. It needs the application's sign-in."),
        "connections": ("Connections at once", "Microsoft 365 allows 3."),
        "per_minute": ("Emails that the server takes in a minute", "Microsoft 365 takes 30. Left empty, no limit."),
    },
    "OAuthSettings": {
        "url": ("Token address", "The OAuth 2.0 token endpoint, on the application's page."),
        "client_id": ("Application (client) ID", ""),
        "client_secret": ("Client secret", "Its value, and not its ID."),
        "scope": ("Scope", "From your mail provider. Leave it empty for Microsoft Graph."),
    },
    "GraphSettings": {"url": ("Graph's address", "For your Microsoft cloud, with nothing after the name.")},
    "TwilioSettings": {
        "url": ("API address", "From Twilio's developer pages, with nothing after the name."),
        "account_sid": ("Account SID", "It begins with AC."),
        "auth_token": ("Auth token", "The account's own, and not an API key."),
        "from_number": ("Your Twilio number", "It must take both calls and texts."),
        "keypress": (
            "Twilio can reach this site's public address",
            "People then press 1 to acknowledge. If it cannot, they reply to the text.",
        ),
    },
    "EverbridgeSettings": {
        "url": ("API address", _API),
        "organization": ("Organization ID", ""),
        "user": ("API user", ""),
        "caller_id": ("Caller ID", "+1 and ten digits, with no spaces."),
        "groups": ("Group IDs", "One on each line, as: All subscribers = 1234. Others are found by name."),
        "paths": ("Delivery paths", "On each line, a path's ID and its path ID. Left empty, all are used."),
        "email_paths": ("Paths that are email", "Written the same way. Only these are used during the blackout."),
        "resident_paths": (
            "Paths for bought-in phone listings",
            "Written the same way. With these, a drawn area also calls homes and businesses that never signed up.",
        ),
    },
    "MastodonSettings": {"url": ("Server address", "The account's server."), "token": ("Access token", "")},
    "BlueskySettings": {"url": ("Server address", "The account's server. It begins with https://")},
    "FacebookSettings": {
        "url": ("API address", _API),
        "version": ("API version", ""),
        "page_id": ("Page ID", ""),
        "token": ("Page access token", ""),
    },
    "XSettings": {"url": ("API address", _API), "api_key": ("API key", ""), "api_secret": ("API secret", "")},
    "WordPressSettings": {
        "url": ("Site's home page", ""),
        "user": ("User name", ""),
        "app_password": ("Application password", ""),
        "categories": ("Category IDs", _LINES),
    },
    "AlertPageSettings": {
        "push_url": ("Address of a copy", "Only if another host serves a copy of Tocsin's public page."),
        "token": ("That host's token", ""),
    },
    "SiteOptions": {
        "public_url": ("Public address", "Where residents and other offices reach Tocsin. Links in warnings use it."),
        "console_url": ("Staff address", "Where your staff sign in. Pages link to it."),
        "codes": ("Each authentication code is good for", "If the state gives you a code list."),
    },
}
CHOICES = {"starttls": "STARTTLS", "tls": "TLS", "single-use": "One request", "per-period": "Its whole period"}
RARE = frozenset(
    {"timeout", "ca_file", "block_public", "version", "reply_to", "repeat_after_lost_reply", "paths", "groups"}
    | {"client_certificate", "client_key", "client_key_password", "connections", "per_minute"}
)
"""Folded away on the form."""


def words_for(model: type[BaseModel], name: str) -> tuple[str, str]:
    """A setting's label and its hint."""
    field = model.model_fields[name]
    known = (_LABELS.get(kind.__name__, {}).get(name) for kind in model.__mro__ if not field.title)
    plain = "Address" if name == "url" else name.replace("_url", " address").replace("_", " ").capitalize()
    return next(filter(None, known), (field.title or plain, field.description or ""))

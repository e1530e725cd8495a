playbook: wake-county
live: true
secret_key: made-up-9c54b280a077c1c576bc7859409612eff774f7aa1bb1c79d0dea4a44a1660417
console_url: https://console.example.org
public_url: https://alerts.example.org
paging:
  sdo: env:PAGER_URL
  approvers: env:PAGER_URL
  alternates: env:PAGER_URL
channels:
  bluesky:
    ca_file: env:STAND_IN__BLUESKY__CA_FILE
    url: env:STAND_IN__BLUESKY__URL
    handle: alerts.example.org
    app_password: env:STAND_IN__BLUESKY__APP_PASSWORD
  briefing:
    ca_file: env:STAND_IN__BRIEFING__CA_FILE
    smtp:
      host: 127.0.0.1
      port: env:STAND_IN__BRIEFING__SMTP__PORT
      security: starttls
      username: tocsin
      password: env:STAND_IN__BRIEFING__SMTP__PASSWORD
      sender: duty-officer@example.org
    email:
    - briefing@example.org
    phone: 919-555-0100
    duty_officer:
      phone: 919-555-0110
      fax: 919-555-0111
      email: duty-officer@example.org
  everbridge:
    ca_file: env:STAND_IN__EVERBRIDGE__CA_FILE
    url: env:STAND_IN__EVERBRIDGE__URL
    organization: 8800000000000001
    user: tocsin
    password: env:STAND_IN__EVERBRIDGE__PASSWORD
    caller_id: '+19195550100'
    groups:
      All subscribers: 6600000000000001
      Vulnerable facilities: 6600000000000002
    paths:
    - id: 7700000000000001
      path_id: 241901148045316
    - id: 7700000000000002
      path_id: 241901148045317
    - id: 7700000000000003
      path_id: 241901148045318
  facebook:
    ca_file: env:STAND_IN__FACEBOOK__CA_FILE
    url: env:STAND_IN__FACEBOOK__URL
    page_id: '100000000000001'
    token: env:STAND_IN__FACEBOOK__TOKEN
  field:
    ca_file: env:STAND_IN__FIELD__CA_FILE
    smtp:
      host: 127.0.0.1
      port: env:STAND_IN__FIELD__SMTP__PORT
      security: starttls
      username: tocsin
      password: env:STAND_IN__FIELD__SMTP__PASSWORD
      sender: duty-officer@example.org
    email:
    - field@example.org
    phone: 919-555-0100
    duty_officer:
      phone: 919-555-0110
      fax: 919-555-0111
      email: duty-officer@example.org
  ipaws:
    ca_file: env:STAND_IN__IPAWS__CA_FILE
    url: env:STAND_IN__IPAWS__URL
    feed_url: env:STAND_IN__IPAWS__FEED_URL
    cog_id: '129999'
    sender: drill@example.org
    keystore: env:STAND_IN__IPAWS__KEYSTORE
    keystore_password: env:STAND_IN__IPAWS__KEYSTORE_PASSWORD
  mastodon:
    ca_file: env:STAND_IN__MASTODON__CA_FILE
    url: env:STAND_IN__MASTODON__URL
    token: env:STAND_IN__MASTODON__TOKEN
  ncem:
    ca_file: env:STAND_IN__NCEM__CA_FILE
    smtp:
      host: 127.0.0.1
      port: env:STAND_IN__NCEM__SMTP__PORT
      security: starttls
      username: tocsin
      password: env:STAND_IN__NCEM__SMTP__PASSWORD
      sender: duty-officer@example.org
    email:
    - ncem@example.org
    phone: 919-555-0100
    duty_officer:
      phone: 919-555-0110
      fax: 919-555-0111
      email: duty-officer@example.org
    fax:
      number: '+19195550101'
      sinch:
        url: env:STAND_IN__NCEM__FAX__SINCH__URL
        project_id: drill-project
        key_id: drill-key
        key_secret: env:STAND_IN__NCEM__FAX__SINCH__KEY_SECRET
  neighbourhoods:
    ca_file: env:STAND_IN__NEIGHBOURHOODS__CA_FILE
    smtp:
      host: 127.0.0.1
      port: env:STAND_IN__NEIGHBOURHOODS__SMTP__PORT
      security: starttls
      username: tocsin
      password: env:STAND_IN__NEIGHBOURHOODS__SMTP__PASSWORD
      sender: duty-officer@example.org
    email:
    - neighbourhoods@example.org
    phone: 919-555-0100
    duty_officer:
      phone: 919-555-0110
      fax: 919-555-0111
      email: duty-officer@example.org
  newsrooms:
    ca_file: env:STAND_IN__NEWSROOMS__CA_FILE
    smtp:
      host: 127.0.0.1
      port: env:STAND_IN__NEWSROOMS__SMTP__PORT
      security: starttls
      username: tocsin
      password: env:STAND_IN__NEWSROOMS__SMTP__PASSWORD
      sender: duty-officer@example.org
    email: &id001
    - radio-desk@example.org
    - television-desk@example.org
  nextdoor:
    ca_file: env:STAND_IN__NEXTDOOR__CA_FILE
    smtp:
      host: 127.0.0.1
      port: env:STAND_IN__NEXTDOOR__SMTP__PORT
      security: starttls
      username: tocsin
      password: env:STAND_IN__NEXTDOOR__SMTP__PASSWORD
      sender: duty-officer@example.org
    email:
    - nextdoor@example.org
    phone: 919-555-0100
    duty_officer:
      phone: 919-555-0110
      fax: 919-555-0111
      email: duty-officer@example.org
  nws:
    ca_file: env:STAND_IN__NWS__CA_FILE
    smtp:
      host: 127.0.0.1
      port: env:STAND_IN__NWS__SMTP__PORT
      security: starttls
      username: tocsin
      password: env:STAND_IN__NWS__SMTP__PASSWORD
      sender: duty-officer@example.org
    email:
    - nws@example.org
    phone: 919-555-0100
    duty_officer:
      phone: 919-555-0110
      fax: 919-555-0111
      email: duty-officer@example.org
    fax:
      number: '+19195550101'
      sinch:
        url: env:STAND_IN__NWS__FAX__SINCH__URL
        project_id: drill-project
        key_id: drill-key
        key_secret: env:STAND_IN__NWS__FAX__SINCH__KEY_SECRET
  partners:
    ca_file: env:STAND_IN__PARTNERS__CA_FILE
    smtp:
      host: 127.0.0.1
      port: env:STAND_IN__PARTNERS__SMTP__PORT
      security: starttls
      username: tocsin
      password: env:STAND_IN__PARTNERS__SMTP__PASSWORD
      sender: duty-officer@example.org
    ipaws:
      url: env:STAND_IN__PARTNERS__IPAWS__URL
      feed_url: env:STAND_IN__PARTNERS__IPAWS__FEED_URL
      ca_file: env:STAND_IN__PARTNERS__IPAWS__CA_FILE
      cog_id: '129999'
      sender: drill@example.org
      keystore: env:STAND_IN__PARTNERS__IPAWS__KEYSTORE
      keystore_password: env:STAND_IN__PARTNERS__IPAWS__KEYSTORE_PASSWORD
  press:
    ca_file: env:STAND_IN__PRESS__CA_FILE
    smtp:
      host: 127.0.0.1
      port: env:STAND_IN__PRESS__SMTP__PORT
      security: starttls
      username: tocsin
      password: env:STAND_IN__PRESS__SMTP__PASSWORD
      sender: duty-officer@example.org
    email:
    - press@example.org
    phone: 919-555-0100
    duty_officer:
      phone: 919-555-0110
      fax: 919-555-0111
      email: duty-officer@example.org
    media_list: *id001
  signs:
    ca_file: env:STAND_IN__SIGNS__CA_FILE
    smtp:
      host: 127.0.0.1
      port: env:STAND_IN__SIGNS__SMTP__PORT
      security: starttls
      username: tocsin
      password: env:STAND_IN__SIGNS__SMTP__PASSWORD
      sender: duty-officer@example.org
    email:
    - signs@example.org
    phone: 919-555-0100
    duty_officer:
      phone: 919-555-0110
      fax: 919-555-0111
      email: duty-officer@example.org
  sirens:
    ca_file: env:STAND_IN__SIRENS__CA_FILE
    smtp:
      host: 127.0.0.1
      port: env:STAND_IN__SIRENS__SMTP__PORT
      security: starttls
      username: tocsin
      password: env:STAND_IN__SIRENS__SMTP__PASSWORD
      sender: duty-officer@example.org
    email:
    - sirens@example.org
    phone: 919-555-0100
    duty_officer:
      phone: 919-555-0110
      fax: 919-555-0111
      email: duty-officer@example.org
  web:
    ca_file: env:STAND_IN__WEB__CA_FILE
    push_url: env:STAND_IN__WEB__PUSH_URL
    token: env:STAND_IN__WEB__TOKEN
  wordpress:
    ca_file: env:STAND_IN__WORDPRESS__CA_FILE
    url: env:STAND_IN__WORDPRESS__URL
    user: tocsin
    app_password: env:STAND_IN__WORDPRESS__APP_PASSWORD
  x:
    ca_file: env:STAND_IN__X__CA_FILE
    url: env:STAND_IN__X__URL
    api_key: env:STAND_IN__X__API_KEY
    api_secret: env:STAND_IN__X__API_SECRET
    access_secret: env:STAND_IN__X__ACCESS_SECRET
    access_token: env:STAND_IN__X__ACCESS_TOKEN

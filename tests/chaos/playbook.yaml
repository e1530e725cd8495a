# One channel for each way of recovering from a lost reply.
name: chaos
agency: Example County Emergency Management
short_name: Example County
state: NC
timezone: America/New_York
events:
  allowed: [SPW]
  source: The chaos run
  weather: {source: The chaos run, instead: Use SPW.}
channels:
  ipaws: {kind: ipaws, title: IPAWS}                          # refuses an identifier that it holds
  mastodon: {kind: mastodon, title: Mastodon}                 # takes an idempotency key
  everbridge: {kind: everbridge, title: Everbridge}           # has a look-up
  nws: {kind: nwem-request, title: Forecast office}           # a fax with a look-up, and an email that is repeated
  newsrooms: {kind: newsrooms, title: Newsrooms}              # an email that is never repeated
  dispatch: {kind: wea-request, title: Partner dispatch}      # the backup for IPAWS
ladders:
  wea: [ipaws, dispatch]
  nwr: [nws]
  subscribers: [everbridge]
  social: [mastodon]
copies:
  wea: [newsrooms]
approval: {people: 1}

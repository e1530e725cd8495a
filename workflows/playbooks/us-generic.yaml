# Any county, sending through IPAWS itself. Copy this file to start a playbook of your own: set the agency,
# the state and your counties, and cut the event codes down to those in your agreement with FEMA.
name: us-generic
agency: "{county} Emergency Management"

events:
  allowed: [ADR, AVA, AVW, BLU, CAE, CDW, CEM, DMO, EQW, EVI, FRW, HMW, LAE, LEW, MEP, NUW, RHW, RMT, RWT, SPW, TOE, VOW]
  source: 47 CFR 11.31, the codes open to state and local authorities
  weather:
    source: FEMA's event code list for alerting authorities
    instead: Only the National Weather Service issues weather alerts. To warn of an impact, use CEM.

channels:
  ipaws: {kind: ipaws, title: IPAWS}
  nws: {kind: nwem-request, title: National Weather Service forecast office}
  # Without `polygons`, a drawn area that no zone group covers goes to every subscriber. Try it on your account first.
  everbridge: {kind: everbridge, title: Everbridge, options: {polygons: true}}
  mastodon: {kind: mastodon, title: Mastodon}
  x: {kind: x, title: X}
  facebook: {kind: facebook, title: Facebook}
  bluesky: {kind: bluesky, title: Bluesky}
  neighbourhoods: {kind: task, title: Neighborhood lists, deadline: 15m, options: {tasks: [neighbourhood-lists]}}
  web: {kind: alert-page, title: Alert page}
  wordpress: {kind: wordpress, title: County web site}
  press: {kind: press, title: Public Information Officer, deadline: 15m}
  newsrooms: {kind: newsrooms, title: Newsrooms}
  briefing: {kind: task, title: Media briefing, deadline: 30m, options: {tasks: [media-briefing]}}
  partners: {kind: partners, title: Partner warning systems}
  sirens: {kind: task, title: Outdoor sirens, options: {tasks: [sirens]}}
  signs: {kind: task, title: Message signs, deadline: 15m, options: {tasks: [signs]}}
  field: {kind: task, title: Field crews, options: {tasks: [route-alerting, door-to-door, printed-notice]}}

ladders:
  wea: [ipaws, field]
  eas: [ipaws, nws, briefing]
  nwr: [ipaws, nws]
  feed: [ipaws]
  subscribers: [everbridge, neighbourhoods]
  social: [[mastodon, x, facebook, bluesky], neighbourhoods]
  web: [[web, wordpress]]
  press: [press, briefing]
  partners: [partners]
  sirens: [sirens, field]
  signs: [signs]
  field: [field]

copies:
  wea: [newsrooms]

blackout: {start: "23:00", end: "07:00"}

approval: {people: 2, alternates_after: 2m, solo_after: 2m}

targets:
  request_to_approval: 10m
  reached: {wea: 2m, eas: 2m, nwr: 10m, subscribers: 5m, web: 2m}

exercises:
  lab: {title: Monthly IPAWS lab demonstration, every: month, proof: lab}
  weekly: {title: Weekly drill, every: week, proof: drill}

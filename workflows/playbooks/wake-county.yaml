# Wake County, North Carolina, after its Public Alert & Notification SOP 003.17.01 (2018).
# This is Tocsin's reading of a public document. The county has not reviewed it.
name: wake-county
agency: &county Wake County Emergency Management
short_name: Wake County
state: NC
timezone: America/New_York
area_code: 919

events:
  # RHW is in two of the procedure's three lists, so it is allowed.
  allowed: [CDW, CEM, EVI, HMW, LEW, LAE, NUW, RHW, SPW]
  source: SOP 003.17.01, II.5.b.viii
  refer:
    CAE:
      source: SOP 003.17.01, Appendix 3
      instead: An AMBER Alert goes from local law enforcement through the NC Center for Missing Persons.
  weather:
    source: SOP 003.17.01, II.5.b.ix
    instead: Only the National Weather Service issues weather alerts. To warn of an impact, such as a flooded road, use CEM.
  tests:
    source: SOP 003.17.01, Appendix 2
    instead: Live public tests are not allowed. Run a drill, or send to FEMA's lab.

area:
  counties: [Wake]
  several_counties: allow   # NCEM then carries the alert: see the routes
  outside:
    source: SOP 003.17.01, II.5.b.xi
    instead: Ask that county, or the NCEM 24-hour Operations Center, to send it.
  # Appendix 2 lets the SDO alert annexed parts of Wake's towns. It lists no towns: keep this list current.
  annexed:
    Apex: [Chatham]
    Cary: [Chatham, Durham]
    Fuquay-Varina: [Harnett]
    Morrisville: [Durham]
    Raleigh: [Durham]
    Wake Forest: [Franklin, Granville]
    Zebulon: [Johnston]

channels:
  ipaws: {kind: ipaws, title: IPAWS}
  ncem:
    kind: eas-request
    title: NCEM 24-hour Operations Center
    options:
      short_name: NCEM
      attention: Emergency Management Watch Officer
      sender: *county   # Appendix 3: every local activation goes through the county
      activation: CEM
      home_county: Wake
      lp1: WQDR-FM 94.7
      lp2: WDCG-FM 105.1
      # The parts of the form's script, in its order. Put in the sentences of the form that NCEM uses today.
      script: "{source} has issued a warning for everyone {where}. The emergency: {hazard}. Protect yourself. {action}"
  nws: {kind: nwem-request, title: National Weather Service Raleigh}
  # Without `polygons`, a drawn area that no zone group covers goes to every subscriber. Try it on your account first.
  everbridge: {kind: everbridge, title: Everbridge, options: {polygons: true}}
  mastodon: {kind: mastodon, title: Mastodon}
  x: {kind: x, title: X}
  facebook: {kind: facebook, title: Facebook}
  bluesky: {kind: bluesky, title: Bluesky}
  nextdoor: {kind: task, title: Nextdoor, deadline: 15m, options: {tasks: [nextdoor]}}
  neighbourhoods: {kind: task, title: Neighborhood lists, deadline: 15m, options: {tasks: [neighbourhood-lists]}}
  web: {kind: alert-page, title: Alert page}
  wordpress: {kind: wordpress, title: County web site}
  press: {kind: press, title: Communications Office, deadline: 15m}
  newsrooms: {kind: newsrooms, title: Newsrooms}
  communications: {kind: newsrooms, title: Communications Office (EAS notice), options: {about: eas}}
  briefing: {kind: task, title: Media briefing, deadline: 30m, options: {tasks: [media-briefing]}}
  partners: {kind: partners, title: Partner warning systems}
  sirens: {kind: task, title: Outdoor sirens, options: {tasks: [sirens]}}
  signs: {kind: task, title: Message signs, deadline: 15m, options: {tasks: [signs]}}
  field: {kind: task, title: Field crews, options: {tasks: [route-alerting, door-to-door, printed-notice]}}

ladders:
  wea: [ipaws, ncem, field]
  eas: [ncem, nws, briefing]   # never directly through IPAWS
  nwr: [ncem, nws]
  feed: [ipaws]
  subscribers: [everbridge, neighbourhoods]
  social: [[mastodon, x, facebook, bluesky, nextdoor], neighbourhoods]
  web: [[web, wordpress]]
  press: [press, briefing]
  partners: [partners]
  sirens: [sirens, field]
  signs: [signs]
  field: [field]

routes:
  # Our reading. The procedure bars the SDO from IPAWS for these notices, and names no other way.
  # Caution: one alerting authority (COG) may be unable to cancel or replace another's alert. If so, NCEM cannot end a WEA
  # that the county sent, and it repeats until it expires. This is unconfirmed: ask FEMA, and try it in the lab with NCEM.
  - when: {kinds: [all-clear, cancel, retraction]}
    reason: >-
      The SDO may not use IPAWS for an all-clear, a cancel or an accidental activation (SOP 003.17.01, Appendix 2).
      NCEM may be unable to end an alert that the county sent, so ask whether it ended.
    ladders:
      wea: [ncem, field]
      feed: [ncem]
  - when: {several_counties: true}
    reason: NCEM handles every alert for several counties (SOP 003.17.01, II.5.b.xi).
    ladders:
      wea: [ncem, field]
      feed: [ncem]
  # The ipaws rung under ncem is our reading: the county may send WEA itself, and NCEM has then not answered.
  - when: {ticked: eas}
    reason: With EAS, NCEM carries WEA too (SOP 003.17.01, II.5.b.v).
    ladders:
      wea: [ncem, ipaws, field]

copies:
  wea: [newsrooms]
  eas: [communications]   # Appendix 3, step 7

checklist:
  media: [eas]
  source: SOP 003.17.01, Appendix 3
  questions:
    severity: Will an EAS warning help to prevent loss of life or heavy loss of property?
    timeliness: Must the public know at once to avoid harm?
    alternatives: Are the other ways of telling people too slow or too narrow?

blackout: {start: "23:00", end: "07:00"}

# The procedure lets the SDO send alone. Two people is our choice against a false alert; set 1 to follow it strictly.
approval: {people: 2, alternates_after: 1m, solo_after: 0s}

targets:
  request_to_approval: 10m
  reached: {wea: 2m, eas: 10m, nwr: 10m, subscribers: 5m, web: 2m}

exercises:
  lab: {title: Monthly IPAWS lab demonstration, every: month, proof: lab}
  weekly: {title: Weekly drill, every: week, proof: drill}

# The sample network: what the demo, the playground, gxgytest and scenarios
# without a configuration of their own run on.
node:
  origin_host: ocs.example.net
  origin_realm: example.net
  currency: EUR
  time_zone: UTC
  home_plmns: ["00101"]

diameter:
  listen: ["tcp://127.0.0.1:3868"]
  peers:
    - host: "*"
      from: [127.0.0.0/8]

rating_groups:
  internet: 10
  video: 20
  voice: 30
  sms: 40

rules:
  # The top-up page must work for a subscriber who has no money.
  portal:
    precedence: 20
    charging: none
    flows:
      - permit out 6 from 192.0.2.80 80,443 to assigned
      - permit in 6 from assigned to 192.0.2.80 80,443
  video:
    precedence: 100
    charging: online
    rating_group: video
    flows:
      - permit out ip from 198.51.100.0/24 to assigned
      - permit in ip from assigned to 198.51.100.0/24
  internet:
    precedence: 1000
    charging: online
    rating_group: internet
    flows:
      - permit out ip from any to assigned
      - permit in ip from assigned to any

bundles:
  month-100mb:
    price: 0.50
    volume: 100MB
    rating_groups: [internet]
    valid_for: 30d
    when: {roaming: false}

plans:
  # Pay as you go. Video has its own price at home; abroad everything costs the same.
  payg:
    default_rating_group: internet
    rules:
      - install: [portal, internet]
      - install: [video]
        when: {roaming: false}
    af_rules:
      - when: {media: audio}
        precedence: 50
        charging: online
        rating_group: voice
    tariffs:
      internet:
        prices:
          - {price: 0.10, per: 1MB, when: {roaming: true}}
          - {price: 0.01, per: 1MB}
        step: 1kB
        grant: 10MB
        on_empty: {action: redirect, url: "http://192.0.2.80/topup"}
      video:
        prices: [{price: 0.02, per: 1MB}]
        step: 1kB
        grant: 20MB
        on_empty: {action: drop}
      voice:
        prices: [{price: 0.06, per: 1m}]
        step: 1s
        grant: 5m
        on_empty: {action: drop}
      sms:
        prices: [{price: 0.05, per: 1 event}]

  # One price for everything, and no bearer without money.
  basic:
    default_rating_group: internet
    rules:
      - install: [internet]
    tariffs:
      internet:
        prices: [{price: 0.01, per: 1MB}]
        step: 1kB
        grant: 10MB
        on_empty: {action: drop}

  # Browsing and video draw on one credit pool.
  pooled:
    default_rating_group: internet
    rules:
      - install: [internet, video]
    pools:
      - [internet, video]
    tariffs:
      internet:
        prices: [{price: 0.01, per: 1MB}]
        step: 1kB
        grant: 10MB
        on_empty: {action: drop}
      video:
        prices: [{price: 0.02, per: 1MB}]
        step: 1kB
        grant: 20MB
        on_empty: {action: drop}

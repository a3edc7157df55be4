# An MVNO: monthly bundles that renew, roaming zones with a spending limit,
# sponsored music, and voice calls set up over Rx.
node:
  origin_host: ocs.example.net
  origin_realm: example.net
  currency: EUR
  time_zone: Europe/Paris
  # The host network counts as home too.
  home_plmns: ["00101", "00102"]

diameter:
  listen: ["tcp://127.0.0.1:3868"]
  peers:
    - host: pcscf.example.net
      from: [127.0.0.0/8]
      af_applications: ["IMS*"]
    # The host operator's gateways may take over each other's sessions.
    - host: "*.example.net"
      from: [127.0.0.0/8]
      group: host

admin:
  listen: 127.0.0.1:8080

records:
  keep_usage: 365d

rating_groups:
  internet: 10
  music: 21
  voice: 30

rules:
  music:
    precedence: 100
    charging: online
    rating_group: music
    flows:
      - permit out 6 from 203.0.113.0/24 443 to assigned
      - permit in 6 from assigned to 203.0.113.0/24 443
  internet:
    precedence: 1000
    charging: online
    rating_group: internet
    flows:
      - permit out ip from any to assigned
      - permit in ip from assigned to any

bundles:
  monthly-5g:
    price: 9.00
    volume: 5GB
    rating_groups: [internet]
    valid_for: 30d
    renew: true
    roll_over: true
    when: {roaming: false}
  travel-week:
    price: 5.00
    volume: 500MB
    rating_groups: [internet]
    valid_for: 7d
    when: {roaming: true}

plans:
  flex:
    default_rating_group: internet
    rules:
      - install: [internet]
      # Abroad, music is ordinary traffic.
      - install: [music]
        when: {roaming: false}
    af_rules:
      - when: {media: audio}
        precedence: 50
        charging: online
        rating_group: voice
    spending_caps:
      - {spend: 50.00, per: month}
    tariffs:
      internet:
        prices:
          - {price: 0.01, per: 1MB, when: {roaming: false}}
          # Three digits name a whole country.
          - {price: 0.02, per: 1MB, when: {plmn: ["208", "214", "222", "262"]}}
          - {price: 0.50, per: 1MB}
        step: 1kB
        grant: 20MB
      music:
        prices:
          # The account "music-partner" pays while it has funds; then the subscriber does.
          - {price: 0.002, per: 1MB, sponsor: music-partner}
          - {price: 0.01, per: 1MB}
        step: 1kB
        grant: 20MB
      voice:
        prices: [{price: 0.06, per: 1m}]
        connection_fee: 0.05

# A small prepaid operator: pay as you go, cheaper at night, and a top-up page
# that stays reachable when the money has run out.
node:
  origin_host: ocs.example.net
  origin_realm: example.net
  currency: EUR
  time_zone: Europe/Paris
  home_plmns: ["00101"]
  low_balance: 1.00

diameter:
  listen: ["tcp://127.0.0.1:3868"]
  peers:
    - host: "*.example.net"
      from: [127.0.0.0/8]

admin:
  listen: 127.0.0.1:8080

# Subscribers redeem vouchers here. The redirect below must lead to it.
portal:
  listen: 127.0.0.1:8081
  title: Top up

rating_groups:
  internet: 10
  video: 20
  sms: 40

rules:
  # The lowest precedence wins, so the free rules come first.
  dns:
    precedence: 10
    charging: none
    flows:
      - permit out 17 from 192.0.2.53 53 to assigned
      - permit in 17 from assigned to 192.0.2.53 53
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
  day-pass:
    price: 1.00
    volume: 1GB
    rating_groups: [internet, video]
    valid_for: 1d

plans:
  payg:
    default_rating_group: internet
    rules:
      - install: [dns, portal, internet, video]
    # One reservation serves both, so neither strands money that the other could use.
    pools:
      - [internet, video]
    tariffs:
      internet:
        prices:
          - {price: 0.002, per: 1MB, when: {hours: "00:00-06:00"}}
          - {price: 0.01, per: 1MB}
        step: 1kB
        grant: 10MB
        on_empty: {action: redirect, url: "http://192.0.2.80/"}
      video:
        prices: [{price: 0.005, per: 1MB}]
        step: 1kB
        grant: 50MB
        on_empty: {action: drop}
      sms:
        prices: [{price: 0.05, per: 1 event}]

# A Flowcharge node. docs/configuration.md explains every key.
# After a change: flowcharge check, then flowcharge reload.

node:
  # How gateways know this node.
  origin_host: ocs.example.net
  origin_realm: example.net
  # It cannot change once there are accounts.
  currency: EUR
  # Days and months, in prices and in reports, follow this zone.
  time_zone: UTC
  # Your MCC and MNC. Any other serving network is roaming.
  home_plmns: ["00101"]
  # Webhooks are told when a balance falls below this.
  low_balance: 1.00

diameter:
  # For a gateway on another machine, use tcp://0.0.0.0:3868 and name its address under from.
  listen: ["tcp://127.0.0.1:3868"]
  # Only these may connect. docs/gateways.md says which gateways need a profile.
  peers:
    - host: "*.example.net"
      from: [127.0.0.0/8]

# The API, the console and the metrics.
admin:
  listen: 127.0.0.1:8080
  # Set this before you listen on another address.
  # tls: {certificate: admin.crt, key: admin.key}
  #
  # The node has an admin token of its own. Give each person or system another,
  # and the ledger will say who acted. The roles are admin, topup and readonly.
  # tokens:
  #   - {name: shop, role: topup, secret_env: SHOP_TOKEN}

# The page on which subscribers redeem vouchers. The plan below redirects to it.
# portal:
#   listen: 192.0.2.80:80
#   title: Example Mobile

# webhooks:
#   - url: https://crm.example.net/flowcharge
#     secret_env: WEBHOOK_SECRET
#     events: [low_balance, empty, top_up, bundle_expiry]

# Records are kept for ever unless you say otherwise.
# records: {keep_ledger: 2555d, keep_usage: 365d}

log:
  level: info
  mask_identities: false

# A rating group is traffic that has one price. Gateways know it by its number.
rating_groups:
  internet: 10

# A rule picks out traffic and says how it is charged. The lowest precedence that matches wins.
rules:
  # These two stay free, so that someone without credit can reach the top-up page.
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
  internet:
    precedence: 1000
    charging: online
    rating_group: internet
    flows:
      - permit out ip from any to assigned
      - permit in ip from assigned to any

# A bundle is bought from the balance, and is used before it.
bundles:
  month-5g:
    price: 10.00
    volume: 5GB
    rating_groups: [internet]
    valid_for: 30d
    when: {roaming: false}

# Each account is on one plan.
plans:
  payg:
    default_rating_group: internet
    rules:
      - install: [dns, portal, internet]
    tariffs:
      internet:
        # The first price whose condition holds is used.
        prices:
          - {price: 0.20, per: 1MB, when: {roaming: true}}
          - {price: 0.01, per: 1MB}
        # Usage is rounded up to step. The gateway asks again after each grant.
        step: 1kB
        grant: 10MB
        # What happens when the money has run out: drop, redirect, restrict or allow.
        on_empty: {action: redirect, url: "http://192.0.2.80/topup"}

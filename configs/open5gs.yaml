# Flowcharge as both the PCRF and the OCS of an Open5GS SMF on the same machine.
# docs/gateways.md has the SMF's side, and what that gateway can and cannot do.
node:
  origin_host: ocs.localdomain
  # The SMF sends nothing to a peer in another realm than its own.
  origin_realm: localdomain
  currency: EUR
  time_zone: UTC
  home_plmns: ["00101", "99970"]

diameter:
  # The address at which a stock Open5GS looks for its PCRF.
  listen: ["tcp://127.0.0.9:3868"]
  peers:
    # Without this profile, the SMF lets traffic run uncharged.
    - {host: smf.localdomain, from: [127.0.0.0/8], profile: open5gs}

admin:
  listen: 127.0.0.1:8080

rating_groups:
  internet: 10

rules:
  # The SMF never reports the traffic of a rule, so a rule is only good for
  # what is free. It gets a dedicated bearer.
  portal:
    precedence: 20
    charging: none
    flows:
      - permit out 6 from 192.0.2.80 80,443 to assigned
      - permit in 6 from assigned to 192.0.2.80 80,443

bundles:
  data-1g:
    price: 5
    volume: 1GB
    valid_for: 30d

plans:
  prepaid:
    # The SMF names no rating group: all that it reports is charged to this one.
    default_rating_group: internet
    rules:
      - install: [portal]
    # The SMF takes these rates at attach only.
    qos:
      - ambr: {uplink: 20Mbps, downlink: 50Mbps}
    tariffs:
      internet:
        prices: [{price: 0.01, per: 1MB}]
        step: 1kB
        grant: 10MB
        # The SMF ignores RAR and ASR, so barring an account takes effect at
        # its next report, which is at most this far away.
        validity: 1m
        on_empty: {action: drop}

# Flowcharge as the OCS of a Kamailio S-CSCF (Ro) and the PCRF of a Kamailio
# P-CSCF (Rx). Their side is in the folder kamailio, and docs/gateways.md says
# what they can and cannot do.
node:
  # Kamailio connects to this name, so it must resolve to the node's address.
  origin_host: ocs.ims.example.net
  origin_realm: ims.example.net
  currency: EUR
  time_zone: UTC
  home_plmns: ["00101"]

diameter:
  listen: ["tcp://127.0.0.1:3868"]
  peers:
    - {host: scscf.ims.example.net, from: [127.0.0.0/8], profile: kamailio}
    - {host: pcscf.ims.example.net, from: [127.0.0.0/8], profile: kamailio}
    # The packet gateway, which holds the bearers that Rx asks for.
    - {host: pgw.example.net, from: [127.0.0.0/8]}

admin:
  listen: 127.0.0.1:8080

rating_groups:
  internet: 10
  # Kamailio's own numbers. A call is video if its first offer has video.
  voice: 100
  video: 200

rules:
  internet:
    precedence: 1000
    charging: online
    rating_group: internet
    flows:
      - permit out ip from any to assigned
      - permit in ip from assigned to any

plans:
  prepaid:
    default_rating_group: internet
    rules:
      - install: [internet]
    # A call is paid for by the second over Ro, so its packets are free.
    af_rules:
      - {when: {media: audio}, precedence: 50, charging: none, qos: {qci: 1, priority: 2}}
      - {when: {media: video}, precedence: 60, charging: none, qos: {qci: 2, priority: 4}}
    tariffs:
      internet:
        prices: [{price: 0.01, per: 1MB}]
        step: 1kB
        grant: 10MB
      # Kamailio ignores RAR and ASR on Ro, so a call outlives the barring of
      # its account by up to one grant. It asks again 5 seconds before a grant ends.
      voice:
        prices: [{price: 0.06, per: 1m}]
        step: 1s
        grant: 30s
      video:
        prices: [{price: 0.18, per: 1m}]
        step: 1s
        grant: 30s

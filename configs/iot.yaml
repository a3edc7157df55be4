# An IoT fleet: many SIMs on one postpaid account. Give the account a credit
# limit and every SIM's IMSI. Devices reach the fleet's own servers and nothing else.
node:
  origin_host: ocs.example.net
  origin_realm: example.net
  currency: EUR
  home_plmns: ["00101"]

diameter:
  listen: ["tcp://127.0.0.1:3868"]
  peers:
    - host: "*.example.net"
      from: [127.0.0.0/8]

admin:
  listen: 127.0.0.1:8080

# Devices sleep for hours, so grants and sessions must last.
sessions:
  timeout: 24h
records:
  interim: 1d

rating_groups:
  telemetry: 60
  firmware: 61

rules:
  telemetry:
    precedence: 100
    charging: online
    rating_group: telemetry
    flows:
      - permit out 6 from 192.0.2.10 8883 to assigned
      - permit in 6 from assigned to 192.0.2.10 8883
  firmware:
    precedence: 200
    charging: online
    rating_group: firmware
    flows:
      - permit out 6 from 192.0.2.20 443 to assigned
      - permit in 6 from assigned to 192.0.2.20 443

plans:
  fleet:
    default_rating_group: telemetry
    rules:
      - install: [telemetry]
      # No updates abroad or over narrowband.
      - install: [firmware]
        when: {roaming: false, not: {rat: nb_iot}}
    tariffs:
      telemetry:
        prices:
          # The whole fleet's volume earns the discount.
          - {price: 0.05, per: 1MB, when: {after: {volume: 1GB, per: month}}}
          - {price: 0.10, per: 1MB}
        # Small grants that shrink let thousands of bearers share the funds.
        grant: 100kB
        shrink: true
        validity: 12h
      firmware:
        prices: [{price: 0.01, per: 1MB}]
        grant: 1MB
        shrink: true
        validity: 12h
        # An unused grant comes back after ten minutes.
        holding_time: 10m
        limits:
          - {volume: 20GB, per: day}

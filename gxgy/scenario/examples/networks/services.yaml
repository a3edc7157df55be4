# A network that charges by service, online and offline, for the scenarios
# that follow TS 23.125.
node:
  origin_host: ocs.example.net
  origin_realm: example.net
  currency: EUR
  home_plmns: ["00101"]

diameter:
  listen: ["tcp://127.0.0.1:3868"]
  peers:
    - {host: "*.example.net", from: [127.0.0.0/8]}

rating_groups: {ftp: 1, web: 2, wap: 3, dns: 4, portal: 5, mail: 6, abroad: 7}

rules:
  ftp:
    precedence: 10
    charging: online
    rating_group: ftp
    flows:
      - permit in 6 from any to 192.0.2.21 20,21
      - permit out 6 from 192.0.2.21 20,21 to any
  web:
    precedence: 20
    charging: online
    rating_group: web
    flows:
      - permit in 6 from any to 192.0.2.80 80
      - permit out 6 from 192.0.2.80 80 to any
  wap:
    precedence: 30
    charging: online
    rating_group: wap
    flows:
      - permit in 6 from any to 192.0.2.81 80
      - permit out 6 from 192.0.2.81 80 to any
  dns:
    precedence: 40
    charging: offline
    rating_group: dns
    flows:
      - permit in 17 from any to 192.0.2.48/28 53
      - permit out 17 from 192.0.2.48/28 53 to any
  mail:
    precedence: 50
    charging: offline
    rating_group: mail
    flows:
      - permit in 6 from any to 192.0.2.25
      - permit out 6 from 192.0.2.25 to any
  abroad:
    precedence: 5
    charging: offline
    rating_group: abroad
    flows:
      - permit in ip from any to any
      - permit out ip from any to any

plans:
  services:
    rules:
      - install: [ftp, web, wap, dns]
    af_rules:
      - when: {application: authentication-proxy}
        precedence: 1
        charging: online
        rating_group: portal
    tariffs:
      ftp: {prices: [{price: 0.01, per: 1MB}], step: 1kB, grant: 10MB}
      web: {prices: [{price: 0.02, per: 1MB}], step: 1kB, grant: 10MB}
      wap: {prices: [{price: 0.05, per: 1MB}], step: 1kB, grant: 10MB}
      dns: {prices: [{price: 0, per: 1MB}]}
      portal: {prices: [{price: 0.10, per: 1MB}], step: 1kB, grant: 10MB}

  # Billed afterwards, from the gateway's accounting records.
  postpaid:
    rules:
      - install: [mail]
      - install: [abroad]
        when: {roaming: true}
    tariffs:
      mail: {prices: [{price: 0.03, per: 1MB}], step: 1kB}
      abroad: {prices: [{price: 0.20, per: 1MB}], step: 1kB}

name: "TS 23.125 7.2.1, figure 7.1: a bearer is established, with offline charging"
config: networks/services.yaml
accounts:
  bob: {plan: postpaid, credit_limit: 50}
steps:
  - attach
  - expect:
      requests: {CCR-I: 1, ACR: 1}
      rules: [mail]
      reserved: 0
  - traffic: {with: 192.0.2.25:993, down: 50MB}
  - expect: {passed: 50MB, requests: {}}

name: Credit runs out, and a top-up restores service
accounts:
  alice: {plan: payg, balance: 0}
steps:
  - attach
  - expect: {actions: {internet: redirect, video: drop}}
  - traffic: {down: 1MB}
  - expect: {redirected: 1MB}
  - traffic: {with: 192.0.2.80:80, down: 50kB}
  - expect: {matched: portal, passed: 50kB}
  - roam: "20801"
  - top_up: 0.25
  - expect: {grants: {internet: [2.5MB, final]}, actions: {internet: none}}
  - traffic: {down: 3MB}
  - expect: {passed: 2.5MB, redirected: 500kB, balance: 0}
  - top_up: 5.00
  - traffic: {down: 3MB}
  - expect: {passed: 3MB}

name: Two rating groups draw on one credit pool
accounts:
  alice: {plan: pooled, balance: 1.00}
steps:
  - attach
  - expect: {grants: {internet: 10MB, video: 20MB}, reserved: 0.50}
  - say: Browsing uses three times its own grant without asking, because the pool covers it.
  - traffic: {down: 30MB}
  - expect: {passed: 30MB, requests: {}}
  - say: The 0.70 that is left buys exactly 35 MB of video.
  - traffic: {with: 198.51.100.7:443, down: 50MB}
  - expect: {passed: 35MB, dropped: 15MB}
  - detach
  - expect: {balance: 0, reserved: 0}

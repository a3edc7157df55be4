name: "Flowcharge demo: one prepaid subscriber, from attach to ledger"
accounts:
  alice: {plan: payg, balance: 2.00}
steps:
  - say: >
      1. Alice has 2.00 EUR and switches her phone on. Her gateway asks once (CCR), and
      one answer (CCA) brings both the rules that sort her traffic and the quota to
      carry it. The money for that quota is reserved.
  - attach

  - say: >
      2. She browses at 0.01 a megabyte and watches a clip at 0.02. The gateway counts
      by itself, and comes back only when a quota runs low.
  - traffic: {down: 10MB}
  - traffic: {with: 198.51.100.7:443, down: 5MB}

  - say: >
      3. She goes abroad. What she used at home is charged at home prices, the video
      rule is withdrawn, and a megabyte now costs 0.10.
  - roam: "20801"

  - say: >
      4. She keeps browsing until her money is gone. Then the gateway sends her to the
      top-up page, which is free.
  - traffic: {down: 20MB}
  - traffic: {with: 192.0.2.80:80, down: 50kB}

  - say: >
      5. She tops up. The node speaks first (RAR), the gateway asks again, and she is
      back online.
  - top_up: 5.00
  - traffic: {down: 3MB}

  - say: >
      6. She switches off. The last usage is charged, and the rest of the reservation
      is hers again.
  - detach

  - say: 7. Every movement of money is in her ledger.
  - ledger

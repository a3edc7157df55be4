# The configuration under which release 19f76b1 wrote upgrade.db.gz, a backup, and upgrade.sql.gz, a dump of PostgreSQL.
bundles:
  home: {price: 1, volume: 25MB, rating_groups: [internet], valid_for: 7d, renew: true, roll_over: true, when: {roaming: false}}
plans:
  example:
    tariffs:
      internet: {prices: [{price: 0.50, per: 1MB, when: {roaming: true}}, {price: 0.01, per: 1MB}], step: 1kB}
      voice: {prices: [{price: 0.06, per: 1m}], step: 10s, connection_fee: 0.15}
      video: {prices: [{price: 0.02, per: 1MB, sponsor: ads}]}

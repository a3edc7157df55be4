openapi: 3.0.3
info:
  title: Flowcharge admin API
  version: "1"
  description: |
    Amounts are decimal strings, exact to six places. Errors are RFC 9457 problem documents, and after one
    nothing has changed, but for a 503 whose commit to PostgreSQL was cut off: repeat that with the same
    `Idempotency-Key`. A listing gives `next` until its last page; pass it back as `cursor`.

    Each operation's `x-role` says which token it needs: `admin`; `readonly` or `topup`, which an admin token
    also has; `any`; or `public` for none.
  license: {name: Apache-2.0, url: "https://www.apache.org/licenses/LICENSE-2.0"}
servers: [{url: /}]
security: [{token: []}]

paths:
  /healthz:
    get:
      operationId: health
      summary: Whether the process runs
      x-role: public
      security: []
      responses:
        "200": {description: It does, content: {application/json: {schema: {$ref: "#/components/schemas/Verdict"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /readyz:
    get:
      operationId: ready
      summary: Whether the node can charge
      description: "503 while the store cannot be written, and while the node stops."
      x-role: public
      security: []
      responses:
        "200": {description: It can, content: {application/json: {schema: {$ref: "#/components/schemas/Verdict"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /metrics:
    get:
      operationId: metrics
      summary: Metrics for Prometheus
      x-role: readonly
      responses:
        "200": {description: The metrics, content: {text/plain: {}}}
        default: {$ref: "#/components/responses/Problem"}
  /v1/openapi.yaml:
    get:
      operationId: describe
      summary: This file
      x-role: public
      security: []
      responses:
        "200": {description: The file, content: {application/yaml: {}}}
        default: {$ref: "#/components/responses/Problem"}
  /v1/status:
    get:
      operationId: status
      summary: How the node is
      x-role: readonly
      responses:
        "200": {description: Its status, content: {application/json: {schema: {$ref: "#/components/schemas/Status"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /v1/overview:
    get:
      operationId: overview
      summary: "Traffic, revenue and results over time"
      x-role: readonly
      parameters:
        - {name: span, in: query, schema: {type: string, enum: [hour, day, week]}, description: The default is hour}
      responses:
        "200": {description: The series, content: {application/json: {schema: {$ref: "#/components/schemas/Overview"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /v1/catalog:
    get:
      operationId: catalog
      summary: The plans and bundles on sale
      x-role: any
      responses:
        "200": {description: The catalog, content: {application/json: {schema: {$ref: "#/components/schemas/Catalog"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /v1/peers:
    get:
      operationId: listPeers
      summary: This node's Diameter peers
      x-role: readonly
      parameters:
        - $ref: "#/components/parameters/cursor"
        - $ref: "#/components/parameters/limit"
      responses:
        "200": {description: A page, content: {application/json: {schema: {$ref: "#/components/schemas/PeerPage"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /v1/reload:
    post:
      operationId: reload
      summary: Read the configuration again
      description: "A file that is refused (400, 409) changes nothing."
      x-role: admin
      responses:
        "200": {description: It is in force, content: {application/json: {schema: {$ref: "#/components/schemas/Reloaded"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /v1/audit:
    get:
      operationId: audit
      summary: Check each balance against its ledger, and each reservation against its sessions
      description: "It reads everything, beside any load. All agrees if `problems` is 0."
      x-role: readonly
      responses:
        "200": {description: The outcome, content: {application/json: {schema: {$ref: "#/components/schemas/Audit"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /v1/backup:
    get:
      operationId: backup
      summary: All data as of one moment, for `flowcharge restore`
      x-role: admin
      responses:
        "200": {description: "A data file, which breaks off if it fails", content: {application/octet-stream: {}}}
        default: {$ref: "#/components/responses/Problem"}
    post:
      operationId: backupIncrement
      summary: Live state, and the sealed history that a folder of backups lacks
      x-role: admin
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              properties:
                has: {type: object, description: The size of each sealed file that the folder has, additionalProperties: {type: integer, format: int64}}
      responses:
        "200": {description: "A tar archive of flowcharge.db and sealed files, which breaks off if it fails", content: {application/x-tar: {}}}
        default: {$ref: "#/components/responses/Problem"}
  /v1/backup/checked:
    put:
      operationId: noteBackup
      summary: Say that a backup has just been taken and checked, for the status and the metrics
      x-role: admin
      responses:
        "204": {description: Noted}
        default: {$ref: "#/components/responses/Problem"}
  /v1/accounts:
    get:
      operationId: listAccounts
      summary: List or search accounts
      description: "In order of id, but for an exact match, which comes first. A long search may give an empty page that is not the last."
      x-role: readonly
      parameters:
        - $ref: "#/components/parameters/cursor"
        - $ref: "#/components/parameters/limit"
        - {name: q, in: query, schema: {type: string}, description: "Part of an id, name or number, or the address of a live bearer"}
        - {name: plan, in: query, schema: {type: string}, description: Only this plan}
        - {name: status, in: query, schema: {type: string, enum: [active, barred, closed]}, description: Only this status}
      responses:
        "200": {description: A page, content: {application/json: {schema: {$ref: "#/components/schemas/AccountPage"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /v1/accounts/{id}:
    get:
      operationId: getAccount
      summary: Read an account
      x-role: readonly
      parameters:
        - $ref: "#/components/parameters/id"
      responses:
        "200": {description: The account, content: {application/json: {schema: {$ref: "#/components/schemas/Account"}}}}
        default: {$ref: "#/components/responses/Problem"}
    put:
      operationId: putAccount
      summary: Make or change an account
      description: It never touches money. What is left out stays as it is; a new account needs a plan. Here id is never an identity.
      x-role: admin
      parameters:
        - $ref: "#/components/parameters/id"
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/AccountChange"}}}}
      responses:
        "200": {description: Changed, content: {application/json: {schema: {$ref: "#/components/schemas/Account"}}}}
        "201": {description: Made, content: {application/json: {schema: {$ref: "#/components/schemas/Account"}}}}
        default: {$ref: "#/components/responses/Problem"}
    patch:
      operationId: patchAccount
      summary: Change an account that exists
      description: "Bar, close, change the plan or swap a SIM. Sessions that the change affects are re-authorised or ended."
      x-role: admin
      parameters:
        - $ref: "#/components/parameters/id"
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/AccountChange"}}}}
      responses:
        "200": {description: Changed, content: {application/json: {schema: {$ref: "#/components/schemas/Account"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /v1/accounts/{id}/topups:
    post:
      operationId: topUp
      summary: Credit an account
      x-role: topup
      parameters:
        - $ref: "#/components/parameters/id"
        - $ref: "#/components/parameters/key"
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/TopUp"}}}}
      responses:
        "200": {description: The ledger entry, content: {application/json: {schema: {$ref: "#/components/schemas/Entry"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /v1/accounts/{id}/vouchers:
    post:
      operationId: redeemVoucher
      summary: Credit an account from a voucher
      description: "404 for an unknown code, 409 for one that is used, expired or withdrawn."
      x-role: topup
      parameters:
        - $ref: "#/components/parameters/id"
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/Redemption"}}}}
      responses:
        "200": {description: The ledger entry, content: {application/json: {schema: {$ref: "#/components/schemas/Entry"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /v1/accounts/{id}/adjustments:
    post:
      operationId: adjust
      summary: Correct a balance
      description: 402 if it would take more than is available.
      x-role: admin
      parameters:
        - $ref: "#/components/parameters/id"
        - $ref: "#/components/parameters/key"
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/Adjustment"}}}}
      responses:
        "200": {description: The ledger entry, content: {application/json: {schema: {$ref: "#/components/schemas/Entry"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /v1/accounts/{id}/bundles:
    post:
      operationId: buyBundle
      summary: Buy a bundle
      description: 402 if it costs more than is available.
      x-role: admin
      parameters:
        - $ref: "#/components/parameters/id"
        - $ref: "#/components/parameters/key"
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/Purchase"}}}}
      responses:
        "200": {description: The ledger entry, content: {application/json: {schema: {$ref: "#/components/schemas/Entry"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /v1/accounts/{id}/bundles/{holding}:
    patch:
      operationId: setRenewal
      summary: Say whether a bundle renews itself
      x-role: admin
      parameters:
        - $ref: "#/components/parameters/id"
        - $ref: "#/components/parameters/holding"
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/Renewal"}}}}
      responses:
        "204": {description: Done}
        default: {$ref: "#/components/responses/Problem"}
  /v1/accounts/{id}/ledger:
    get:
      operationId: listAccountLedger
      summary: "An account's ledger, newest first"
      x-role: readonly
      parameters:
        - $ref: "#/components/parameters/id"
        - $ref: "#/components/parameters/cursor"
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/period"
        - $ref: "#/components/parameters/from"
        - $ref: "#/components/parameters/to"
      responses:
        "200": {description: A page, content: {application/json: {schema: {$ref: "#/components/schemas/EntryPage"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /v1/accounts/{id}/usage:
    get:
      operationId: listAccountUsage
      summary: "An account's usage records, newest first"
      x-role: readonly
      parameters:
        - $ref: "#/components/parameters/id"
        - $ref: "#/components/parameters/cursor"
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/period"
        - $ref: "#/components/parameters/from"
        - $ref: "#/components/parameters/to"
      responses:
        "200": {description: A page, content: {application/json: {schema: {$ref: "#/components/schemas/UsagePage"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /v1/accounts/{id}/sessions:
    get:
      operationId: listAccountSessions
      summary: An account's live sessions
      x-role: readonly
      parameters:
        - $ref: "#/components/parameters/id"
        - $ref: "#/components/parameters/cursor"
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/gateway"
        - $ref: "#/components/parameters/kind"
      responses:
        "200": {description: A page, content: {application/json: {schema: {$ref: "#/components/schemas/SessionPage"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /v1/accounts/{id}/statement:
    get:
      operationId: statement
      summary: An account's statement for a period
      x-role: readonly
      parameters:
        - $ref: "#/components/parameters/id"
        - $ref: "#/components/parameters/period"
        - $ref: "#/components/parameters/from"
        - $ref: "#/components/parameters/to"
      responses:
        "200": {description: The statement, content: {application/json: {schema: {$ref: "#/components/schemas/Statement"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /v1/accounts/{id}/explain:
    get:
      operationId: explain
      summary: "Which rules and prices a bearer would get, and why"
      description: It changes nothing. A fact that is left out is unknown.
      x-role: readonly
      parameters:
        - $ref: "#/components/parameters/id"
        - {name: apn, in: query, schema: {type: string}, description: The access point}
        - {name: plmn, in: query, schema: {type: string}, description: MCC and MNC of the serving network}
        - {name: rat, in: query, schema: {type: string}, description: "The access technology, as in conditions"}
        - {name: sgsn, in: query, schema: {type: string}, description: The serving node's address}
        - {name: traffic_class, in: query, schema: {type: string, enum: [conversational, streaming, interactive, background]}, description: The QoS class}
        - {name: qci, in: query, schema: {type: integer, format: int64}, description: The bearer's QCI}
        - {name: terminal, in: query, schema: {type: string}, description: The IMEI}
        - {name: bearer_usage, in: query, schema: {type: string, enum: [general, ims_signalling]}, description: What the bearer is for}
        - {name: tft, in: query, schema: {type: string}, description: One packet filter of the bearer}
        - {name: service_id, in: query, schema: {type: integer, format: int64}, description: The Service-Identifier}
        - {name: af_event, in: query, schema: {type: array, items: {type: string}}, description: Application events in force}
        - {name: at, in: query, schema: {type: string}, description: "An RFC 3339 moment, if not now"}
      responses:
        "200": {description: The explanation, content: {application/json: {schema: {$ref: "#/components/schemas/Explanation"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /v1/accounts/{id}/trace:
    get:
      operationId: trace
      summary: Stream a subscriber's Diameter messages
      description: "It runs until the client leaves. An identity need not belong to an account. Each JSON line has time, peer, outgoing, message (the AVP tree), text and, if the reader fell behind, dropped."
      x-role: readonly
      parameters:
        - $ref: "#/components/parameters/id"
        - {name: format, in: query, schema: {type: string, enum: [jsonl, pcap]}, description: The default is jsonl}
      responses:
        "200": {description: The stream, content: {application/jsonl: {}, application/vnd.tcpdump.pcap: {}}}
        default: {$ref: "#/components/responses/Problem"}
  /v1/sessions:
    get:
      operationId: listSessions
      summary: Live sessions
      x-role: readonly
      parameters:
        - $ref: "#/components/parameters/cursor"
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/account"
        - $ref: "#/components/parameters/gateway"
        - $ref: "#/components/parameters/kind"
      responses:
        "200": {description: A page, content: {application/json: {schema: {$ref: "#/components/schemas/SessionPage"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /v1/sessions/{application}/{session}:
    get:
      operationId: getSession
      summary: A live session
      x-role: readonly
      parameters:
        - $ref: "#/components/parameters/application"
        - $ref: "#/components/parameters/session"
      responses:
        "200": {description: The session, content: {application/json: {schema: {$ref: "#/components/schemas/Session"}}}}
        default: {$ref: "#/components/responses/Problem"}
    delete:
      operationId: endSession
      summary: Tell the gateway to end a session
      x-role: admin
      parameters:
        - $ref: "#/components/parameters/application"
        - $ref: "#/components/parameters/session"
      responses:
        "204": {description: "The request is stored, and will be sent"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/sessions/{application}/{session}/reauthorize:
    post:
      operationId: reauthorize
      summary: Send a bearer's gateway a RAR
      x-role: admin
      parameters:
        - $ref: "#/components/parameters/application"
        - $ref: "#/components/parameters/session"
      responses:
        "204": {description: "The request is stored, and will be sent"}
        default: {$ref: "#/components/responses/Problem"}
  /v1/af-sessions/{session}:
    put:
      operationId: putAFSession
      summary: "Start or change an application's session, as an AAR does"
      description: "The caller chooses the id. What is left out stays as it was. 404 if no live bearer has the address, 409 if the identities disagree with the gateway."
      x-role: admin
      parameters:
        - $ref: "#/components/parameters/session"
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/AFInput"}}}}
      responses:
        "200": {description: The session, content: {application/json: {schema: {$ref: "#/components/schemas/Session"}}}}
        default: {$ref: "#/components/responses/Problem"}
    delete:
      operationId: endAFSession
      summary: "End an application's session, as an STR does"
      x-role: admin
      parameters:
        - $ref: "#/components/parameters/session"
      responses:
        "204": {description: Its rules are being removed}
        default: {$ref: "#/components/responses/Problem"}
  /v1/ledger:
    get:
      operationId: listLedger
      summary: "The ledger, oldest first"
      x-role: readonly
      parameters:
        - $ref: "#/components/parameters/cursor"
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/period"
        - $ref: "#/components/parameters/from"
        - $ref: "#/components/parameters/to"
        - $ref: "#/components/parameters/account"
      responses:
        "200": {description: A page, content: {application/json: {schema: {$ref: "#/components/schemas/EntryPage"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /v1/usage:
    get:
      operationId: listUsage
      summary: "Usage records, oldest first"
      x-role: readonly
      parameters:
        - $ref: "#/components/parameters/cursor"
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/period"
        - $ref: "#/components/parameters/from"
        - $ref: "#/components/parameters/to"
        - $ref: "#/components/parameters/account"
      responses:
        "200": {description: A page, content: {application/json: {schema: {$ref: "#/components/schemas/UsagePage"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /v1/reports/revenue:
    get:
      operationId: revenue
      summary: "The ledger of a period, summed"
      x-role: readonly
      parameters:
        - $ref: "#/components/parameters/period"
        - $ref: "#/components/parameters/from"
        - $ref: "#/components/parameters/to"
        - $ref: "#/components/parameters/account"
      responses:
        "200": {description: The report, content: {application/json: {schema: {$ref: "#/components/schemas/Revenue"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /v1/reports/settlement:
    get:
      operationId: settlement
      summary: What sponsors paid and partners are owed
      x-role: readonly
      parameters:
        - $ref: "#/components/parameters/period"
        - $ref: "#/components/parameters/from"
        - $ref: "#/components/parameters/to"
        - $ref: "#/components/parameters/account"
      responses:
        "200": {description: The report, content: {application/json: {schema: {$ref: "#/components/schemas/Settlement"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /v1/import/accounts:
    post:
      operationId: importAccounts
      summary: "Make or change accounts from CSV, all or nothing"
      description: A 400 names each bad line in errors.
      x-role: admin
      parameters:
        - {name: dry_run, in: query, schema: {type: boolean}, description: Change nothing}
        - {name: encoding, in: query, schema: {type: string}, description: The code page of a file that is not Unicode}
        - {name: decimal, in: query, schema: {type: string, enum: [point, comma]}, description: The decimal mark}
        - {name: country_code, in: query, schema: {type: string}, description: The calling code of numbers in national form}
      requestBody: {required: true, content: {text/csv: {}}}
      responses:
        "200": {description: What was done, content: {application/json: {schema: {$ref: "#/components/schemas/Imported"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /v1/export/accounts:
    get:
      operationId: exportAccounts
      summary: All accounts
      x-role: readonly
      parameters:
        - $ref: "#/components/parameters/format"
        - {name: full, in: query, schema: {type: boolean}, description: "Add the columns name, status, credit_limit and identity"}
      responses:
        "200": {description: "The stream, which breaks off if it fails", content: {text/csv: {}, application/jsonl: {}}}
        default: {$ref: "#/components/responses/Problem"}
  /v1/export/ledger:
    get:
      operationId: exportLedger
      summary: The ledger of a period
      x-role: readonly
      parameters:
        - $ref: "#/components/parameters/period"
        - $ref: "#/components/parameters/from"
        - $ref: "#/components/parameters/to"
        - $ref: "#/components/parameters/account"
        - $ref: "#/components/parameters/format"
      responses:
        "200": {description: "The stream, which breaks off if it fails", content: {text/csv: {}, application/jsonl: {}}}
        default: {$ref: "#/components/responses/Problem"}
  /v1/export/usage:
    get:
      operationId: exportUsage
      summary: The usage records that ended in a period
      x-role: readonly
      parameters:
        - $ref: "#/components/parameters/period"
        - $ref: "#/components/parameters/from"
        - $ref: "#/components/parameters/to"
        - $ref: "#/components/parameters/account"
        - $ref: "#/components/parameters/format"
      responses:
        "200": {description: "The stream, which breaks off if it fails", content: {text/csv: {}, application/jsonl: {}}}
        default: {$ref: "#/components/responses/Problem"}
  /v1/export/unmatched:
    get:
      operationId: exportUnmatched
      summary: The accounting records whose subscriber is unknown, with a CSV row for each container
      x-role: readonly
      parameters:
        - $ref: "#/components/parameters/format"
      responses:
        "200": {description: "The stream, which breaks off if it fails", content: {text/csv: {}, application/jsonl: {}}}
        default: {$ref: "#/components/responses/Problem"}
  /v1/unmatched:
    delete:
      operationId: deleteUnmatched
      summary: Delete the records of unknown subscribers that were received before a time
      x-role: admin
      parameters:
        - {name: before, in: query, required: true, description: A day or a moment, schema: {type: string}}
      responses:
        "204": {description: They are deleted}
        default: {$ref: "#/components/responses/Problem"}
  /v1/vouchers:
    get:
      operationId: listBatches
      summary: Batches of vouchers
      x-role: readonly
      parameters:
        - $ref: "#/components/parameters/cursor"
        - $ref: "#/components/parameters/limit"
      responses:
        "200": {description: A page, content: {application/json: {schema: {$ref: "#/components/schemas/BatchPage"}}}}
        default: {$ref: "#/components/responses/Problem"}
    post:
      operationId: makeVouchers
      summary: Make a batch
      x-role: admin
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/BatchOrder"}}}}
      responses:
        "201": {description: "The batch, with codes that cannot be had again", content: {application/json: {schema: {$ref: "#/components/schemas/Batch"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /v1/vouchers/{batch}:
    delete:
      operationId: voidBatch
      summary: Withdraw a batch's unused vouchers
      x-role: admin
      parameters:
        - $ref: "#/components/parameters/batch"
      responses:
        "200": {description: The batch, content: {application/json: {schema: {$ref: "#/components/schemas/Batch"}}}}
        default: {$ref: "#/components/responses/Problem"}

components:
  securitySchemes:
    token: {type: http, scheme: bearer}

  responses:
    Problem:
      description: >-
        400 bad input; 401 no such token; 402 not enough funds; 403 not for this role; 404; 409 conflict;
        413 too large; 429 too many at once; 503 the store failed or is busy, so try again.
      content: {application/problem+json: {schema: {$ref: "#/components/schemas/Problem"}}}

  parameters:
    id: {name: id, in: path, required: true, schema: {type: string}, description: "An account's id, or an identity such as msisdn:15550100001"}
    holding: {name: holding, in: path, required: true, schema: {type: integer, format: int64}, description: The id that the account shows for the bundle}
    application: {name: application, in: path, required: true, schema: {type: integer, format: int64}, description: "The Diameter application, such as 16777225"}
    session: {name: session, in: path, required: true, schema: {type: string}, description: The Session-Id}
    batch: {name: batch, in: path, required: true, schema: {type: string}, description: The batch's id}
    key: {name: Idempotency-Key, in: header, schema: {type: string}, description: "The payment takes effect once for this account and key, for 90 days. With another body it is 409."}
    cursor: {name: cursor, in: query, schema: {type: string}, description: The next of the page before}
    limit: {name: limit, in: query, schema: {type: integer, format: int64}, description: "The default is 100, and the most 1000"}
    period: {name: period, in: query, schema: {type: string}, description: "A year, month or day in the node's zone, such as 2026-03"}
    from: {name: from, in: query, schema: {type: string}, description: "The first day, or RFC 3339 moment, to include"}
    to: {name: to, in: query, schema: {type: string}, description: "The first day, or RFC 3339 moment, to leave out"}
    account: {name: account, in: query, schema: {type: string}, description: "Only this account, newest first"}
    gateway: {name: gateway, in: query, schema: {type: string}, description: Only this Origin-Host}
    kind: {name: kind, in: query, schema: {type: string, enum: [bearer, af, offline]}, description: Only this kind}
    format: {name: format, in: query, schema: {type: string, enum: [csv, jsonl]}, description: The default is csv}

  schemas:
    Money: {type: string, pattern: '^-?[0-9]+(\.[0-9]{1,6})?$', example: "1.50"}
    Identity: {type: string, description: "KIND:VALUE, where the kind is imsi, msisdn, sip, nai or private", example: "imsi:001010000000001"}
    Problem:
      type: object
      required: [type, title, status, detail]
      properties:
        type: {type: string}
        title: {type: string}
        status: {type: integer, format: int64}
        detail: {type: string}
        errors: {type: array, items: {type: string}}
    Audit:
      type: object
      required: [accounts, sessions, ledger_entries, balance, reserved, problems, findings, damaged]
      properties:
        accounts: {type: integer, format: int64}
        sessions: {type: integer, format: int64}
        ledger_entries: {type: integer, format: int64}
        balance: {$ref: "#/components/schemas/Money"}
        reserved: {$ref: "#/components/schemas/Money"}
        problems: {type: integer, format: int64}
        findings:
          type: array
          description: The first 1,000 problems
          items: {type: object, required: [account, problem], properties: {account: {type: string}, problem: {type: string}}}
        damaged: {type: array, items: {$ref: "#/components/schemas/Damage"}}
    Damage:
      type: object
      description: "A part that cannot be read. Answers that may lack something for it have the header `Flowcharge-Incomplete`."
      required: [of, place, records]
      properties:
        of: {type: string, enum: [ledger, usage, answers, accounts, sessions, documents]}
        place: {type: string, description: "A file in the data folder, or a row"}
        records: {type: integer, format: int64}
        until: {type: string, format: date-time, description: About when the last of them was stored}
    Verdict:
      type: object
      required: [status]
      properties:
        status: {type: string}
    Reloaded:
      type: object
      required: [warnings]
      properties:
        warnings: {type: array, items: {type: string}}
    Status:
      type: object
      required: [version, origin_host, started, ready, peers, accounts, sessions, webhook_queue, unmatched_records, importing, damaged]
      properties:
        version: {type: string}
        origin_host: {type: string}
        started: {type: string, format: date-time}
        ready: {type: boolean}
        problem: {type: string}
        peers: {type: integer, format: int64}
        accounts: {type: integer, format: int64}
        sessions: {type: integer, format: int64}
        webhook_queue: {type: integer, format: int64}
        unmatched_records: {type: integer, format: int64}
        importing: {type: integer, format: int64, description: Accounts that an import has yet to change}
        last_backup: {type: string, format: date-time}
        damaged: {type: array, items: {$ref: "#/components/schemas/Damage"}}
    Overview:
      type: object
      required: [step_seconds, total, points]
      properties:
        step_seconds: {type: integer, format: int64}
        total: {$ref: "#/components/schemas/Point"}
        points: {type: array, items: {$ref: "#/components/schemas/Point"}}
    Point:
      type: object
      description: "One step, or without time the total. The last four count Diameter answers."
      required: [revenue, top_ups, adjustments, written_off, octets, success, no_credit, refused, failed]
      properties:
        time: {type: string, format: date-time}
        revenue: {$ref: "#/components/schemas/Money"}
        top_ups: {$ref: "#/components/schemas/Money"}
        adjustments: {$ref: "#/components/schemas/Money"}
        written_off: {$ref: "#/components/schemas/Money"}
        octets: {type: integer, format: int64}
        success: {type: integer, format: int64}
        no_credit: {type: integer, format: int64}
        refused: {type: integer, format: int64}
        failed: {type: integer, format: int64}
    Catalog:
      type: object
      required: [currency, time_zone, plans, bundles, rating_groups]
      properties:
        currency: {type: string}
        time_zone: {type: string}
        plans: {type: array, items: {type: string}}
        bundles: {type: array, items: {$ref: "#/components/schemas/Bundle"}}
        rating_groups: {type: array, items: {$ref: "#/components/schemas/RatingGroup"}}
    Bundle:
      type: object
      required: [name, price, size, valid_seconds, renew]
      properties:
        name: {type: string}
        price: {$ref: "#/components/schemas/Money"}
        size: {type: string}
        valid_seconds: {type: integer, format: int64}
        renew: {type: boolean}
    RatingGroup:
      type: object
      required: [name, number]
      properties:
        name: {type: string}
        number: {type: integer, format: int64}
    Peer:
      type: object
      required: [host, realm, product, state, transport, outgoing, applications, requests, shed, unknown_avps, in_flight]
      properties:
        host: {type: string}
        realm: {type: string}
        product: {type: string}
        state: {type: string, enum: [open, suspect, closing, down]}
        transport: {type: string}
        address: {type: string}
        outgoing: {type: boolean}
        applications: {type: array, items: {type: string}}
        since: {type: string, format: date-time}
        last_heard: {type: string, format: date-time}
        requests: {type: integer, format: int64}
        shed: {type: integer, format: int64}
        unknown_avps: {type: integer, format: int64}
        in_flight: {type: integer, format: int64}
        problem: {type: string}
    Account:
      type: object
      description: The balance includes what is reserved. Available is balance + credit_limit - reserved.
      required: [id, name, plan, status, identities, currency, balance, reserved, credit_limit, available, bundles, sessions, created]
      properties:
        id: {type: string}
        name: {type: string}
        plan: {type: string}
        status: {type: string, enum: [active, barred, closed]}
        identities: {type: array, items: {$ref: "#/components/schemas/Identity"}}
        currency: {type: string}
        balance: {$ref: "#/components/schemas/Money"}
        reserved: {$ref: "#/components/schemas/Money"}
        credit_limit: {$ref: "#/components/schemas/Money"}
        available: {$ref: "#/components/schemas/Money"}
        bundles: {type: array, items: {$ref: "#/components/schemas/Holding"}}
        sessions: {type: integer, format: int64}
        created: {type: string, format: date-time}
    Holding:
      type: object
      required: [id, bundle, unit, size, left, reserved, expires, renew]
      properties:
        id: {type: integer, format: int64}
        bundle: {type: string}
        unit: {type: string, enum: [octets, seconds, events]}
        size: {type: integer, format: int64}
        left: {type: integer, format: int64}
        reserved: {type: integer, format: int64}
        expires: {type: string, format: date-time}
        renew: {type: boolean}
    AccountChange:
      type: object
      description: "Give identities to replace them all, or add_identities and remove_identities."
      properties:
        plan: {type: string}
        name: {type: string}
        status: {type: string, enum: [active, barred, closed]}
        credit_limit: {$ref: "#/components/schemas/Money"}
        identities: {type: array, items: {$ref: "#/components/schemas/Identity"}}
        add_identities: {type: array, items: {$ref: "#/components/schemas/Identity"}}
        remove_identities: {type: array, items: {$ref: "#/components/schemas/Identity"}}
    TopUp:
      type: object
      required: [amount]
      properties:
        amount: {$ref: "#/components/schemas/Money"}
        note: {type: string}
    Redemption:
      type: object
      required: [code]
      properties:
        code: {type: string}
    Adjustment:
      type: object
      required: [amount, reason]
      properties:
        amount: {$ref: "#/components/schemas/Money"}
        reason: {type: string}
    Purchase:
      type: object
      required: [bundle]
      properties:
        bundle: {type: string}
        note: {type: string}
    Renewal:
      type: object
      required: [renew]
      properties:
        renew: {type: boolean}
    Units:
      type: object
      properties:
        octets: {type: integer, format: int64}
        seconds: {type: integer, format: int64}
        events: {type: integer, format: int64}
    Entry:
      type: object
      description: "Amount is what the entry adds to the balance. For names the subscriber whom this account sponsored, and actor the token that acted."
      required: [account, number, time, kind, amount, balance]
      properties:
        account: {type: string}
        number: {type: integer, format: int64}
        time: {type: string, format: date-time}
        kind: {type: string, enum: [top_up, adjustment, usage, connection_fee, event, refund, bundle_purchase, bundle_renewal, bundle_expiry, write_off, suspect]}
        amount: {$ref: "#/components/schemas/Money"}
        balance: {$ref: "#/components/schemas/Money"}
        unpaid: {$ref: "#/components/schemas/Money"}
        session: {type: string}
        rating_group: {type: integer, format: int64}
        units: {$ref: "#/components/schemas/Units"}
        from_bundles: {$ref: "#/components/schemas/Units"}
        bundle: {type: string}
        for: {type: string}
        partner: {type: string}
        share: {$ref: "#/components/schemas/Money"}
        actor: {type: string}
        note: {type: string}
    Usage:
      type: object
      required: [account, session, gateway, offline, rating_group, start, end, cause, octets, uplink, downlink, seconds, events, charged, written_off]
      properties:
        account: {type: string}
        session: {type: string}
        gateway: {type: string}
        offline: {type: boolean}
        rating_group: {type: integer, format: int64}
        service_id: {type: integer, format: int64}
        start: {type: string, format: date-time}
        end: {type: string, format: date-time}
        cause: {type: string, enum: [ended, closed, interim, late, event, refund], description: "A refund takes its units back, and its charge is negative"}
        uncharged: {type: boolean, description: "The usage is not in the ledger: it has no tariff, another record has paid for it, or it passed under the action allow"}
        octets: {type: integer, format: int64}
        uplink: {type: integer, format: int64}
        downlink: {type: integer, format: int64}
        seconds: {type: integer, format: int64}
        events: {type: integer, format: int64}
        suspect_seconds: {type: integer, format: int64}
        from_bundles: {$ref: "#/components/schemas/Units"}
        charged: {$ref: "#/components/schemas/Money"}
        written_off: {$ref: "#/components/schemas/Money"}
        sponsor: {type: string}
        af_charging_id: {type: string}
        apn: {type: string}
        plmn: {type: string}
        rat: {type: string}
    Session:
      type: object
      required: [id, application, interface, kind, account, state, gateway, identities, started, last_heard, rules, quotas]
      properties:
        id: {type: string}
        application: {type: integer, format: int64}
        interface: {type: string}
        kind: {type: string, enum: [bearer, af, offline]}
        account: {type: string}
        state: {type: string, enum: [live, aborted]}
        gateway: {type: string}
        identities: {type: array, items: {$ref: "#/components/schemas/Identity"}}
        started: {type: string, format: date-time}
        last_heard: {type: string, format: date-time}
        apn: {type: string}
        ipv4: {type: string}
        ipv6: {type: string}
        plmn: {type: string}
        rat: {type: string}
        rules: {type: array, items: {$ref: "#/components/schemas/Rule"}}
        quotas: {type: array, items: {$ref: "#/components/schemas/Quota"}}
        service: {$ref: "#/components/schemas/Service"}
    Rule:
      type: object
      required: [name, charging]
      properties:
        name: {type: string}
        charging: {type: string, enum: [none, online, offline, both, unknown]}
        failed: {type: boolean}
    Quota:
      type: object
      description: "Used and charged run since the last usage record. While the state is dry (out of credit), on_empty is in force."
      required: [rating_group, name, state, granted, full_grant, used, reserved, charged]
      properties:
        rating_group: {type: integer, format: int64}
        name: {type: string}
        service_id: {type: integer, format: int64}
        state: {type: string, enum: [flowing, final, dry]}
        granted: {$ref: "#/components/schemas/Units"}
        full_grant: {$ref: "#/components/schemas/Units"}
        used: {$ref: "#/components/schemas/Units"}
        reserved: {$ref: "#/components/schemas/Money"}
        charged: {$ref: "#/components/schemas/Money"}
        pool: {type: integer, format: int64}
        sponsor: {type: string}
        on_empty: {type: string, enum: [drop, redirect, restrict, allow, gateway_default]}
        redirect_to: {type: string}
    Service:
      type: object
      properties:
        application: {type: string}
        event: {type: string}
        charging_id: {type: string}
        media: {type: array, items: {$ref: "#/components/schemas/Media"}}
    AFInput:
      type: object
      description: The first request needs the terminal's address; apn and identities tell overlapping pools apart.
      properties:
        address: {type: string}
        apn: {type: string}
        identities: {type: array, items: {$ref: "#/components/schemas/Identity"}}
        application: {type: string}
        event: {type: string}
        charging_id: {type: string}
        media: {type: array, items: {$ref: "#/components/schemas/Media"}}
    Media:
      type: object
      properties:
        number: {type: integer, format: int64}
        application: {type: string}
        type: {type: string, enum: [audio, video, data, application, control, text, message, other]}
        status: {type: string, enum: [enabled, enabled_uplink, enabled_downlink, disabled, removed]}
        uplink_bps: {type: integer, format: int64}
        downlink_bps: {type: integer, format: int64}
        flows: {type: array, items: {$ref: "#/components/schemas/Flow"}}
    Flow:
      type: object
      description: Filters are IPFilterRule texts.
      properties:
        number: {type: integer, format: int64}
        status: {type: string, enum: [enabled, enabled_uplink, enabled_downlink, disabled, removed]}
        usage: {type: string, enum: [rtcp, af_signalling]}
        filters: {type: array, items: {type: string}}
    Explanation:
      type: object
      required: [account, plan, status, available, currency, at, roaming, rules, rating_groups]
      properties:
        account: {type: string}
        plan: {type: string}
        status: {type: string, enum: [active, barred, closed]}
        available: {$ref: "#/components/schemas/Money"}
        currency: {type: string}
        at: {type: string, format: date-time}
        roaming: {type: boolean}
        rules: {type: array, items: {$ref: "#/components/schemas/RuleVerdict"}}
        rating_groups: {type: array, items: {$ref: "#/components/schemas/GroupVerdict"}}
    RuleVerdict:
      type: object
      required: [name, installed, charging, why]
      properties:
        name: {type: string}
        installed: {type: boolean}
        charging: {type: string, enum: [none, online, offline, both]}
        rating_group: {type: integer, format: int64}
        why: {type: string}
    GroupVerdict:
      type: object
      required: [rating_group, name, price, grant, bundles, out_of_credit, on_empty, why]
      properties:
        rating_group: {type: integer, format: int64}
        name: {type: string}
        price: {type: string}
        grant: {type: string}
        sponsor: {type: string}
        bundles: {type: array, items: {type: string}}
        out_of_credit: {type: boolean}
        on_empty: {type: string, enum: [drop, redirect, restrict, allow, gateway_default]}
        why: {type: array, items: {type: string}}
    Line:
      type: object
      required: [kind, item, entries, units, amount]
      properties:
        kind: {type: string}
        item: {type: string}
        entries: {type: integer, format: int64}
        units: {$ref: "#/components/schemas/Units"}
        amount: {$ref: "#/components/schemas/Money"}
    Revenue:
      type: object
      description: The ledger of the period sums to top_ups + adjustments - revenue. Complete is false if retention may have pruned part of it.
      required: [currency, complete, revenue, top_ups, adjustments, written_off, octets, lines, days]
      properties:
        from: {type: string, format: date-time}
        to: {type: string, format: date-time}
        currency: {type: string}
        complete: {type: boolean}
        revenue: {$ref: "#/components/schemas/Money"}
        top_ups: {$ref: "#/components/schemas/Money"}
        adjustments: {$ref: "#/components/schemas/Money"}
        written_off: {$ref: "#/components/schemas/Money"}
        octets: {type: integer, format: int64}
        lines: {type: array, items: {$ref: "#/components/schemas/Line"}}
        days: {type: array, items: {$ref: "#/components/schemas/Day"}}
    Day:
      type: object
      required: [date, revenue, top_ups, adjustments, written_off, octets]
      properties:
        date: {type: string}
        revenue: {$ref: "#/components/schemas/Money"}
        top_ups: {$ref: "#/components/schemas/Money"}
        adjustments: {$ref: "#/components/schemas/Money"}
        written_off: {$ref: "#/components/schemas/Money"}
        octets: {type: integer, format: int64}
    Settlement:
      type: object
      required: [currency, complete, sponsors, partners]
      properties:
        from: {type: string, format: date-time}
        to: {type: string, format: date-time}
        currency: {type: string}
        complete: {type: boolean}
        sponsors: {type: array, items: {$ref: "#/components/schemas/Sponsor"}}
        partners: {type: array, items: {$ref: "#/components/schemas/Partner"}}
    Sponsor:
      type: object
      required: [account, entries, units, charged, written_off]
      properties:
        account: {type: string}
        entries: {type: integer, format: int64}
        units: {$ref: "#/components/schemas/Units"}
        charged: {$ref: "#/components/schemas/Money"}
        written_off: {$ref: "#/components/schemas/Money"}
    Partner:
      type: object
      required: [partner, entries, charged, share]
      properties:
        partner: {type: string}
        entries: {type: integer, format: int64}
        charged: {$ref: "#/components/schemas/Money"}
        share: {$ref: "#/components/schemas/Money"}
    Statement:
      type: object
      required: [currency, complete, account, name, credit_limit, opening_balance, payments, adjustments, charges, closing_balance, amount_due, lines]
      properties:
        from: {type: string, format: date-time}
        to: {type: string, format: date-time}
        currency: {type: string}
        complete: {type: boolean}
        account: {type: string}
        name: {type: string}
        credit_limit: {$ref: "#/components/schemas/Money"}
        opening_balance: {$ref: "#/components/schemas/Money"}
        payments: {$ref: "#/components/schemas/Money"}
        adjustments: {$ref: "#/components/schemas/Money"}
        charges: {$ref: "#/components/schemas/Money"}
        closing_balance: {$ref: "#/components/schemas/Money"}
        amount_due: {$ref: "#/components/schemas/Money"}
        lines: {type: array, items: {$ref: "#/components/schemas/Line"}}
    Imported:
      type: object
      required: [created, updated, unchanged, credited, balances_kept, identities_removed, skipped_count, dry_run, notes]
      properties:
        created: {type: integer, format: int64}
        updated: {type: integer, format: int64}
        unchanged: {type: integer, format: int64}
        credited: {$ref: "#/components/schemas/Money"}
        balances_kept: {type: integer, format: int64}
        identities_removed: {type: integer, format: int64}
        skipped_count: {type: integer, format: int64, description: Lines that a change during a large import made into mistakes}
        skipped: {type: array, description: The first 100 of them, items: {type: string}}
        dry_run: {type: boolean}
        notes: {type: array, items: {type: string}}
    BatchOrder:
      type: object
      description: "Expires is the last valid day, or an RFC 3339 moment."
      required: [amount, count]
      properties:
        amount: {$ref: "#/components/schemas/Money"}
        count: {type: integer, format: int64}
        expires: {type: string}
        note: {type: string}
    Batch:
      type: object
      required: [id, amount, count, redeemed, created, void, actor]
      properties:
        id: {type: string}
        amount: {$ref: "#/components/schemas/Money"}
        count: {type: integer, format: int64}
        redeemed: {type: integer, format: int64}
        created: {type: string, format: date-time}
        expires: {type: string, format: date-time}
        void: {type: boolean}
        actor: {type: string}
        note: {type: string}
        codes: {type: array, items: {type: string}}
    AccountPage:
      type: object
      required: [items]
      properties:
        items: {type: array, items: {$ref: "#/components/schemas/Account"}}
        next: {type: string}
    EntryPage:
      type: object
      required: [items]
      properties:
        items: {type: array, items: {$ref: "#/components/schemas/Entry"}}
        next: {type: string}
    UsagePage:
      type: object
      required: [items]
      properties:
        items: {type: array, items: {$ref: "#/components/schemas/Usage"}}
        next: {type: string}
    SessionPage:
      type: object
      required: [items]
      properties:
        items: {type: array, items: {$ref: "#/components/schemas/Session"}}
        next: {type: string}
    PeerPage:
      type: object
      required: [items]
      properties:
        items: {type: array, items: {$ref: "#/components/schemas/Peer"}}
        next: {type: string}
    BatchPage:
      type: object
      required: [items]
      properties:
        items: {type: array, items: {$ref: "#/components/schemas/Batch"}}
        next: {type: string}

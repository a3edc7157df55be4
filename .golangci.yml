version: "2"
run:
  tests: true
  timeout: 10m
linters:
  default: standard
  enable: [bodyclose, copyloopvar, depguard, errorlint, lll, misspell, nolintlint, unconvert, usestdlibvars, wastedassign]
  settings:
    depguard:
      rules:
        engine:
          files: ["**/gxgy/internal/engine/**", "!$test"]
          deny:
            - {pkg: "github.com/flowcharge/flowcharge/gxgy/internal/front", desc: "a wing imports only those below it"}
            - {pkg: "github.com/flowcharge/flowcharge/gxgy/internal/inspect", desc: "a wing imports only those below it"}
            - {pkg: "github.com/flowcharge/flowcharge/gxgy/internal/operator", desc: "a wing imports only those below it"}
            - {pkg: "github.com/flowcharge/flowcharge/gxgy/internal/node", desc: "a wing imports only those below it"}
            - {pkg: "github.com/fiorix", desc: "the engine knows no protocol"}
        front:
          files: ["**/gxgy/internal/front/**", "!$test"]
          deny:
            - {pkg: "github.com/flowcharge/flowcharge/gxgy/internal/inspect", desc: "a wing imports only those below it"}
            - {pkg: "github.com/flowcharge/flowcharge/gxgy/internal/operator", desc: "a wing imports only those below it"}
            - {pkg: "github.com/flowcharge/flowcharge/gxgy/internal/node", desc: "a wing imports only those below it"}
        inspect:
          files: ["**/gxgy/internal/inspect/**", "!$test"]
          deny:
            - {pkg: "github.com/flowcharge/flowcharge/gxgy/internal/operator", desc: "a wing imports only those below it"}
            - {pkg: "github.com/flowcharge/flowcharge/gxgy/internal/node", desc: "a wing imports only those below it"}
        operator:
          files: ["**/gxgy/internal/operator/**", "!$test"]
          deny:
            - {pkg: "github.com/flowcharge/flowcharge/gxgy/internal/node", desc: "a wing imports only those below it"}
        internal:
          files: ["**/gxgy/internal/**", "!$test"]
          deny:
            - {pkg: "github.com/flowcharge/flowcharge/gxgy$", desc: "no wing imports a public package of gxgy"}
            - {pkg: "github.com/flowcharge/flowcharge/gxgy/bench", desc: "no wing imports a public package of gxgy"}
            - {pkg: "github.com/flowcharge/flowcharge/gxgy/gxgytest", desc: "no wing imports a public package of gxgy"}
            - {pkg: "github.com/flowcharge/flowcharge/gxgy/scenario", desc: "no wing imports a public package of gxgy"}
            - {pkg: "github.com/flowcharge/flowcharge/gxgy/tpf", desc: "no wing imports a public package of gxgy"}
        pure:
          files: ["**/crf/*.go", "**/ocs/*.go", "**/quota/*.go", "!$test"]
          deny:
            - {pkg: "github.com/flowcharge/flowcharge/gxgy", desc: "decisions know no protocol, disk or goroutine"}
            - {pkg: "github.com/flowcharge/flowcharge/store", desc: "decisions know no protocol, disk or goroutine"}
            - {pkg: "github.com/flowcharge/flowcharge/configs", desc: "decisions know no protocol, disk or goroutine"}
            - {pkg: "os$", desc: "decisions know no protocol, disk or goroutine"}
            - {pkg: "net$", desc: "decisions know no protocol, disk or goroutine"}
    lll:
      line-length: 120
      tab-width: 1
    misspell:
      mode: restricted
  exclusions:
    presets: [std-error-handling]
    rules:
      # The node and its tests still use the store's hooks, which are deprecated for other programs.
      - linters: [staticcheck]
        text: 'SA1019: .*(NoSync|Eager|Fault|Stage) is deprecated'
formatters:
  enable: [gofmt]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0

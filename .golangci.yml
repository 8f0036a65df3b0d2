version: "2"

linters:
  default: standard
  enable:
    - bodyclose
    - depguard
    - durationcheck
    - errorlint
    - forbidigo
    - gocritic
    - misspell
    - nilerr
    - nolintlint
    - revive
    - rowserrcheck
    - unconvert
    - usestdlibvars
  settings:
    depguard:
      rules:
        control-is-pure:
          files: ["${config-path}/control/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/rotifer-scada/rotifer/control
          deny:
            - {pkg: github.com/rotifer-scada/rotifer, desc: control imports no other top-level folder}
            - {pkg: os, desc: control does no I/O}
            - {pkg: net, desc: control does no I/O}
            - {pkg: database/sql, desc: control does no I/O}
            - {pkg: log, desc: control does no I/O}
        historian:
          files: ["${config-path}/historian/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/rotifer-scada/rotifer/historian
            - github.com/rotifer-scada/rotifer/migrations
            - github.com/rotifer-scada/rotifer/internal
          deny:
            - {pkg: github.com/rotifer-scada/rotifer, desc: historian imports only migrations}
        server:
          files: ["${config-path}/server/**", "!$test"]
          deny:
            - {pkg: github.com/rotifer-scada/rotifer/web, desc: imports run from web to server}
        simulator:
          files: ["!${config-path}/sim/**", "!${config-path}/cmd/**", "!${config-path}/web/e2e/**", "!$test"]
          deny:
            - {pkg: github.com/rotifer-scada/rotifer/sim, desc: only cmd and tests import sim}
    forbidigo:
      analyze-types: true
      forbid:
        - {pattern: '^time\.(Now|Since|Until|After|Tick|NewTimer|NewTicker)$', msg: a law has no clock}
    revive:
      rules:
        - name: exported
          arguments: [disable-stuttering-check]
        - name: package-comments
        - name: context-as-argument
          arguments: [{allowTypesBefore: "*testing.T,*testing.B,testing.TB"}]
        - name: error-return
        - name: error-naming
        - name: indent-error-flow
        - name: receiver-naming
        - name: var-naming
  exclusions:
    generated: lax
    presets: [std-error-handling]
    paths: [node_modules]
    rules:
      - {path-except: ^control/, linters: [forbidigo]}

formatters:
  enable: [gofmt]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0

run:
  relative-path-mode: cfg

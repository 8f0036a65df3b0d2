version: "2"

linters:
  default: standard
  enable:
    - bodyclose
    - depguard
    - durationcheck
    - errorlint
    - forbidigo
    - gochecknoinits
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
        leaves:
          files: ["${config-path}/internal/**", "!${config-path}/internal/testenv/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/rotifer-scada/rotifer/internal
            - github.com/rotifer-scada/rotifer/control
          deny:
            - {pkg: github.com/rotifer-scada/rotifer, desc: internal holds leaf helpers and imports only control}
        parts-know-no-wiring:
          files: ["${config-path}/server/*/**", "!$test"]
          deny:
            - {pkg: github.com/rotifer-scada/rotifer/server$, desc: "a part is handed what it uses, never the whole server"}
        opcua-library:
          files: ["!${config-path}/server/opcua/**", "!${config-path}/sim/plc/**", "!$test"]
          deny:
            - {pkg: github.com/gopcua, desc: only its driver and the simulated PLC use a protocol's library}
        drivers:
          files: ["${config-path}/server/*/**", "!${config-path}/server/opcua/**", "!$test"]
          deny:
            - {pkg: github.com/rotifer-scada/rotifer/server/opcua, desc: only the wiring knows a driver; use server/internal/source}
        yaml:
          files: ["${config-path}/server/**", "!${config-path}/server/internal/section/*.go", "!$test"]
          deny:
            - {pkg: go.yaml.in/yaml, desc: "read the plant file through server/internal/section, which holds its limits"}
        features:
          files: ["${config-path}/web/internal/**", "${config-path}/web/static/**", "!${config-path}/web/internal/webtest/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/rotifer-scada/rotifer/web/internal$
            - github.com/rotifer-scada/rotifer/web/internal/describe$
            - github.com/rotifer-scada/rotifer/web/internal/diagram$
            - github.com/rotifer-scada/rotifer/web/internal/live$
            - github.com/rotifer-scada/rotifer/web/internal/reportview$
            - github.com/rotifer-scada/rotifer/web/internal/site$
            - github.com/rotifer-scada/rotifer/web/internal/ui$
            - github.com/rotifer-scada/rotifer/web/static$
          deny:
            - {pkg: github.com/rotifer-scada/rotifer/web, desc: "only web/features.go imports a feature; what features share goes through web/internal/site"}
            - {pkg: github.com/rotifer-scada/rotifer/server$, desc: "a feature is handed what it uses, never the whole server"}
    forbidigo:
      analyze-types: true
      forbid:
        - {pattern: '^time\.(Now|Since|Until|After|Tick|NewTimer|NewTicker)$', msg: a law has no clock}
        - {pattern: '^(sql\.((DB|Conn|Tx)\.(Begin|Conn|Exec|Prepare|Query)|Open)|store\.InTx)', msg: SQL belongs beside the type that it stores}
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
      - {path-except: ^control/, linters: [forbidigo], text: a law has no clock}
      - {path-except: '^server/[^/]+\.go$', linters: [forbidigo], text: SQL belongs}
      - {path: _test\.go$, linters: [forbidigo], text: SQL belongs}
      - {path: _test\.go$, linters: [gochecknoinits]}

formatters:
  enable: [gofmt]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0

run:
  relative-path-mode: cfg

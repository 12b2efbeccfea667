version: "2"

linters:
  default: standard
  enable:
    - depguard
    - errorlint
    - revive
    - unconvert
  settings:
    # Imports run one way: cmd -> stream -> sinks -> index -> resolve -> config.
    # Tests may reach up, for a broker or a store to run against.
    depguard:
      rules:
        stream:
          files: ["${config-path}/stream/**", "!$test"]
          deny:
            - &cmd {pkg: onefold/cmd, desc: imports run from cmd down to config}
        sinks:
          files: ["${config-path}/sinks/**", "!$test"]
          deny:
            - *cmd
            - &stream {pkg: onefold/stream, desc: imports run from cmd down to config}
        index:
          files: ["${config-path}/index/**", "!$test"]
          deny:
            - *cmd
            - *stream
            - &sinks {pkg: onefold/sinks, desc: imports run from cmd down to config}
        resolve:
          files: ["${config-path}/resolve/**", "!$test"]
          deny:
            - *cmd
            - *stream
            - *sinks
            - &index {pkg: onefold/index, desc: imports run from cmd down to config}
            - {pkg: os, desc: the engine does no I/O}
            - {pkg: net$, desc: the engine does no I/O}
            - {pkg: net/http, desc: the engine does no I/O}
            - {pkg: log, desc: the engine does no I/O}
        config:
          files: ["${config-path}/config/**", "!$test"]
          deny:
            - *cmd
            - *stream
            - *sinks
            - *index
            - {pkg: onefold/resolve, desc: imports run from cmd down to config}

issues:
  max-issues-per-linter: 0
  max-same-issues: 0

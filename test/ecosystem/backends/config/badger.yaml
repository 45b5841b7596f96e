# Merged over jaeger.yaml, for storage that outlives the process.
extensions:
  jaeger_storage:
    backends:
      badger:
        badger:
          ephemeral: false
          directories:
            keys: ${env:DATA_FOLDER}
            values: ${env:DATA_FOLDER}

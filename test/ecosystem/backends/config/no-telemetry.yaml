# Merged over every configuration. By default a Collector serves its own metrics on the fixed port 8888.
service:
  telemetry:
    metrics:
      level: none
    traces:
      level: none

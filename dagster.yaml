# Policy data is confidential, so nothing is sent anywhere.
telemetry:
  enabled: false

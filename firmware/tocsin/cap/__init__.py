"""Common Alerting Protocol: parse, verify, convert and poll."""

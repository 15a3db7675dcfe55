# Alert rules for a fleet of Tocsin boxes, scraped under the job name "tocsin".
groups:
  - name: tocsin
    rules:
      - alert: TocsinDead
        # The second part is a box behind `tocsin bridge`: the bridge answers, and the box does not.
        expr: up{job="tocsin"} == 0 or tocsin_up == 0
        for: 3m
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.instance }} does not answer"

      - alert: TocsinInputSilent
        expr: tocsin_input_silent == 1
        labels:
          severity: critical
        annotations:
          summary: "Input {{ $labels.input }} of {{ $labels.instance }} is silent"

      - alert: TocsinTestMissed
        expr: tocsin_test_missed == 1
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.instance }} has missed a test: {{ $labels.test }}"

      - alert: TocsinAlertWaiting
        expr: tocsin_alerts_waiting > 0
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "An alert waits for an operator at {{ $labels.instance }}"

      - alert: TocsinFault
        expr: tocsin_fault{part!~"input .|.* test"} == 1
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.instance }} has a fault: {{ $labels.part }}"

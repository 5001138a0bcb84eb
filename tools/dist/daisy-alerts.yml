# Prometheus alerts for what "daisyctl status" calls a problem. They expect the
# node exporter to collect daisy.prom, as written by "daisyctl metrics -o".
groups:
  - name: daisy
    rules:
      - alert: DaisyNotBlocking
        expr: daisy_problem{kind=~"no-module|not-loaded|not-attached|not-enforced|paused|bans-missing"}
        for: 5m
        labels:
          severity: critical
        annotations:
          summary: 'Daisy lets through what it should block: {{ $labels.kind }}'
          description: Run "daisyctl status" on {{ $labels.instance }} for the remedy.

      # A feed that fails once is no news; three updates in a row are.
      - alert: DaisyListOutdated
        expr: daisy_problem{kind=~"bad-config|not-applied|unfinished|update-failed|source-failing|stale|held"}
        for: 3h
        labels:
          severity: warning
        annotations:
          summary: 'Daisy blocks by an old list: {{ $labels.kind }}'
          description: Run "daisyctl status" on {{ $labels.instance }} for the remedy.

      # Every other kind, so that one from a later release is not missed.
      - alert: DaisyNeedsAttention
        expr: >-
          daisy_problem{kind!~"no-module|not-loaded|not-attached|not-enforced|paused|bans-missing",
          kind!~"bad-config|not-applied|unfinished|update-failed|source-failing|stale|held"}
        for: 30m
        labels:
          severity: warning
        annotations:
          summary: 'Daisy blocks, but needs attention: {{ $labels.kind }}'
          description: Run "daisyctl status" on {{ $labels.instance }} for the remedy.

      # An old file would go on saying that all is well.
      - alert: DaisyMetricsStale
        expr: time() - node_textfile_mtime_seconds{file=~"(.*/)?daisy\\.prom"} > 15 * 60
        labels:
          severity: warning
        annotations:
          summary: Daisy's metrics are no longer written
          description: See that "daisyctl metrics -o" runs on {{ $labels.instance }}.

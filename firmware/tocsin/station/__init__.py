"""What a station does with an alert: decide, record, queue, play out and log."""

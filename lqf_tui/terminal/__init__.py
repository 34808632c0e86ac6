"""The real terminal: slow links, hang-ups and suspending. It knows nothing of queues."""

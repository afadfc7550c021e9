"""Work that outlasts a request.

To add a kind of job, define a `JobKind`, list it in `kinds.py`, and give it a route that ends in
`service.api.jobs.submit`. Periodic tasks are listed in `service/api/background.py`.
"""

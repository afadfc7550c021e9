"""Work that outlasts a request.

To add a kind of job, define a `JobKind`, list it in `kinds/registry.py`, and give it a route that
ends in `service.api.routes.jobs.submit`. Periodic tasks are listed in `service/api/background.py`.
"""

"""`cascade serve`: a JSON API, CoreNLP's protocol and a page, over HTTP. It needs the extra `serve`.

A request's way: `app` takes it, `api` or `corenlp` reads it into a `Task`, `service` cuts that into parts,
and `batching` hands the parts of all requests to the `workers`.
"""

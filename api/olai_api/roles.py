"""What each role may do. An admin may do anything, and a route that is not named here is for admins alone."""

from olai_shared.record.keys import Role

_READING = {
    *("team.get_caller", "team.search"),
    *("jobs.list_jobs", "jobs.get_job", "batches.list_batches", "batches.get_batch", "batches.get_batch_result"),
    *("results.get_result", "results.get_crops", "results.get_page", "results.get_glyph", "results.get_skeleton"),
    *("documents.list_documents", "documents.get_document"),
    *("pictures.get_picture", "pictures.get_stage_picture", "corrections.list_corrections"),
    *("assets.list_templates", "assets.get_template", "assets.get_blank"),
    *("assets.list_lexicons", "assets.get_lexicon", "assets.get_lexicon_file"),
}
ENDPOINTS: dict[Role, set[str]] = {
    "submit": _READING | {"jobs.create_job", "jobs.create_refusal", "jobs.cancel_job", "jobs.retry_job"},
    "review": {
        *_READING,
        *("review.list_review_items", "review.get_review_summary", "review.lease_next_item"),
        *("review.list_letters", "review.list_spellings", "review.renew_leases"),
        *("review.put_lease", "review.delete_lease", "review.delete_leases", "jobs.reread_page"),
        *("corrections.put_correction", "corrections.delete_correction", "corrections.get_training_folder"),
    },
}


def may_call(role: Role, endpoint: str) -> bool:
    return role == "admin" or endpoint in ENDPOINTS.get(role, ())

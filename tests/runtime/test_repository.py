from uuid import UUID


def test_new_uids_are_uuids_that_lie_together(admin):
    records = [{"portal_type": "Document", "parent_uid": "0"}] * 20
    uids = {item["uid"] for item in admin.post("create", records)["items"]}
    assert (len(uids), {UUID(uid).version for uid in uids}) == (20, {4})
    assert len({uid[:4] for uid in uids}) <= 2

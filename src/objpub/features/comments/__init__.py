"""Comments on content, with replies, moderation and throttling."""

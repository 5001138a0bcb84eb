// SPDX-License-Identifier: GPL-2.0-only
#include "input/reader/verdict.h"
#include "input/reader/words.h"

static enum verdict of_any_field(struct slice word)
{
	/* This sees every field of every row, and most differ from all these in their first letter. */
	if (word.len < 5 || !is_one_of(*word.at | 0x20, "adenpruw"))
		return VERDICT_NONE;
	if (word_is(word, "allow", "allowed", "accept", "permit", "whitelist", "whitelisted",
		    "allowlist", "allowlisted", "allow-list", "white-list", "nomatch", "passthru",
		    "exempt"))
		return VERDICT_ALLOW;
	if (word_is(word, "delete", "deleted", "remove", "removed", "delist", "delisted", "unban",
		    "unbanned", "unblock", "unblocked"))
		return VERDICT_UNDO;
	return VERDICT_NONE;
}

static enum verdict of_action(struct slice word)
{
	if (word_is(word, "block", "blocked", "deny", "denied", "drop", "reject", "ban", "banned"))
		return VERDICT_BLOCK;
	if (word_is(word, "pass", "ok", "accepted", "permitted", "bypass", "trust", "trusted",
		    "white", "exclude", "except", "exception", "dunno", "relay", "+d"))
		return VERDICT_ALLOW;
	if (word_is(word, "ignore", "benign", "safe", "clean", "good", "harmless", "captcha",
		    "challenge", "throttle", "log", "monitor"))
		return VERDICT_VOID;
	return word_is(word, "del") ? VERDICT_UNDO : VERDICT_NONE;
}

/* Elsewhere "white" is more likely a level of the Traffic Light Protocol. */
static enum verdict of_class(struct slice word)
{
	if (word_is(word, "white", "trusted"))
		return VERDICT_ALLOW;
	return word_is(word, "benign") ? VERDICT_VOID : of_any_field(word);
}

static bool is_true(struct slice word)
{
	return word_is(word, "1", "true", "t", "yes", "y");
}

enum verdict verdict_of(struct slice value, enum title_role role)
{
	switch (role) {
	case TITLE_QUOTE:
		return VERDICT_NONE;
	case TITLE_ACTION:
		return of_any_field(value) ?: of_action(value);
	case TITLE_STATUS:
		if (word_is(value, "expired", "revoked", "disabled", "inactive", "false positive",
			    "false_positive", "false-positive", "benign"))
			return VERDICT_VOID;
		return of_any_field(value);
	case TITLE_KIND:
		if (word_take_any(&value, WORDS("filename", "file name", "file_name", "filepath",
						"file path", "email-attachment", "mutex", "pdb")))
			return VERDICT_VOID;
		return of_class(value);
	case TITLE_CLASS:
		return of_class(value);
	case TITLE_IF_ACTIVE:
		return word_is(value, "0", "false", "f", "no", "n") ? VERDICT_VOID : VERDICT_NONE;
	case TITLE_IF_VOID:
		return is_true(value) ? VERDICT_VOID : VERDICT_NONE;
	case TITLE_IF_ALLOWED:
		return is_true(value) ? VERDICT_ALLOW : VERDICT_NONE;
	default:
		return of_any_field(value);
	}
}

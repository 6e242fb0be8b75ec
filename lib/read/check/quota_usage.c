/*
 * Compares the usage in each dquot with the inodes of its id. That applies only where the
 * superblock says that a kind of quota has been checked, since otherwise the next mount counts it
 * anew.
 */
#include "base/bytes.h"
#include "read/check/checker.h"

struct quota_usage {
	uint64_t inodes;
	uint64_t blocks;
	uint64_t realtime_blocks;
};

struct quota_account {
	uint32_t id;
	struct quota_usage counted;
	struct quota_usage recorded;
};

static const struct {
	const char *name;
	uint16_t checked;
} KINDS[QUOTA_FILES] = {{"user", QUOTA_USER_CHECKED},
                        {"group", QUOTA_GROUP_CHECKED},
                        {"project", QUOTA_PROJECT_CHECKED}};

static bool is_checked(const struct filesystem *fs, size_t kind)
{
	return from_be16(fs->super.quota_flags) & KINDS[kind].checked;
}

static struct quota_account *account_of(struct checker *checker, size_t kind, uint32_t id)
{
	struct quota_ledger *ledger = &checker->quotas[kind];
	/* The map has no key 0. */
	void **slot = inode_map_slot(&ledger->by_id, (uint64_t)id + 1, &checker->error);

	if (!slot || *slot)
		return slot ? *slot : NULL;

	struct quota_account *account = arena_allocate(&checker->arena, sizeof(*account));

	if (!account) {
		(void)fail_memory(&checker->error);
		return NULL;
	}
	*account = (struct quota_account){.id = id};
	*slot = account;
	return array_append(ledger, &checker->error, account) < 0 ? NULL : account;
}

/* Without metadir, the realtime bitmap and summary count as files of root. */
static bool is_charged(const struct filesystem *fs, const struct inode *inode)
{
	return !holds_metadata(fs, inode) ||
	       inode->number == internal_inode_number(fs, INTERNAL_BITMAP) ||
	       inode->number == internal_inode_number(fs, INTERNAL_SUMMARY);
}

int quota_charge_inode(struct checker *checker, const struct inode *inode,
                       const struct extent_map *data)
{
	const uint32_t ids[QUOTA_FILES] = {from_be32(inode->core.uid), from_be32(inode->core.gid),
	                                   inode_project(inode)};
	const uint64_t realtime_blocks = data->is_realtime ? data->mapped_blocks : 0;

	for (size_t kind = 0; kind < QUOTA_FILES; kind++) {
		if (!is_checked(checker->fs, kind) || !is_charged(checker->fs, inode))
			continue;

		struct quota_account *account = account_of(checker, kind, ids[kind]);

		if (!account)
			return -1;
		account->counted.inodes++;
		account->counted.blocks += from_be64(inode->core.blocks) - realtime_blocks;
		account->counted.realtime_blocks += realtime_blocks;
	}
	return 0;
}

int quota_note_dquot(struct checker *checker, enum internal_inode which,
                     const struct disk_dquot *dquot)
{
	const size_t kind = which - INTERNAL_USER_QUOTA;
	const struct quota_usage usage = {from_be64(dquot->inodes), from_be64(dquot->blocks),
	                                  from_be64(dquot->realtime_blocks)};

	if (!is_checked(checker->fs, kind) || is_all_zero(&usage, sizeof(usage)))
		return 0;

	struct quota_account *account = account_of(checker, kind, from_be32(dquot->id));

	if (!account)
		return -1;
	account->recorded = usage;
	return 0;
}

static void add_usage(struct quota_usage *sum, const struct quota_usage *usage)
{
	sum->inodes += usage->inodes;
	sum->blocks += usage->blocks;
	sum->realtime_blocks += usage->realtime_blocks;
}

int quota_merge(struct checker *whole, const struct checker *part)
{
	for (size_t kind = 0; kind < QUOTA_FILES; kind++) {
		const struct quota_ledger *ledger = &part->quotas[kind];

		whole->quotas[kind].is_partial |= ledger->is_partial;
		for (size_t i = 0; i < ledger->count; i++) {
			struct quota_account *account =
				account_of(whole, kind, ledger->items[i]->id);

			if (!account)
				return -1;
			add_usage(&account->counted, &ledger->items[i]->counted);
			add_usage(&account->recorded, &ledger->items[i]->recorded);
		}
	}
	return 0;
}

static int check_account(const struct quota_account *account, size_t kind, struct error *error)
{
	const struct quota_usage *recorded = &account->recorded;
	const struct quota_usage *counted = &account->counted;

	if (expect_equal("the count of inodes", recorded->inodes, counted->inodes, error) < 0 ||
	    expect_equal("the count of blocks", recorded->blocks, counted->blocks, error) < 0 ||
	    expect_equal("the count of realtime blocks", recorded->realtime_blocks,
	                 counted->realtime_blocks, error) < 0)
		return fail_in(error, "%s %u", KINDS[kind].name, account->id);
	return 0;
}

void verify_quota_usage(struct checker *checker)
{
	for (size_t kind = 0; kind < QUOTA_FILES && !checker->owners.is_partial; kind++) {
		const struct quota_ledger *ledger = &checker->quotas[kind];

		for (size_t i = 0; i < ledger->count && !ledger->is_partial; i++)
			checker_note(checker, SUBJECT_QUOTA, 0,
			             check_account(ledger->items[i], kind, &checker->error));
	}
}

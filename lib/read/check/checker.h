/*
 * The state that all checks share.
 *
 * Verifying has two phases. First find_block_owners() parses every structure, which finds damage
 * within each one, and verify_inode() gathers facts on the way. Then the other verify_* passes look
 * for structures that disagree with each other. Findings are held until the end, because only then
 * are the paths of inodes known.
 *
 * A verify_* function records findings and carries on. A check_* function fails at the first fault.
 */
#pragma once

#include "format/disk/quota.h"
#include "read/attributes.h"
#include "read/directory.h"
#include "read/inode_map.h"
#include "read/owners.h"

enum subject {
	SUBJECT_SUPERBLOCK,
	SUBJECT_LOG,
	SUBJECT_QUOTA,
	SUBJECT_AG,
	SUBJECT_INODE,
};

struct finding {
	enum subject subject;
	uint64_t number; /* of the AG or inode */
	const char *message;
};

struct inode_facts {
	uint64_t number;
	uint64_t parent;    /* what ".." says */
	size_t first_entry; /* a directory's range of checker.entries, in order of name */
	size_t entry_count;
	const struct inode_facts *reached_from;
	const char *reached_as;
	uint32_t generation;
	uint32_t links;
	uint32_t names;
	uint32_t subdirectories;
	uint32_t parent_pointers;
	uint32_t next_unlinked;
	uint8_t type;     /* FILE_TYPE_UNKNOWN if it could not be parsed */
	bool is_hidden;   /* it is marked as part of the metadata directory tree */
	bool is_unlinked; /* an AGI lists it as deleted but still open */
};

struct parent_pointer {
	uint64_t child;
	uint64_t parent;
	const char *name;
	uint32_t generation;
};

struct realtime_run {
	uint64_t start;
	uint64_t end;
	uint64_t owner;
};

enum {
	QUOTA_FILES = INTERNAL_INODES - INTERNAL_USER_QUOTA
};

/* What the files of each id use and what its dquot says, for one kind of quota. */
struct quota_ledger {
	ARRAY_OF(struct quota_account *);
	struct inode_map by_id;
	bool is_partial; /* damage has hidden some dquots */
};

struct checker {
	struct filesystem *fs;
	struct block_owners owners;
	const struct verify_observer *observer; /* or NULL */
	struct arena arena;
	struct error error;     /* of the current check */
	struct error fatal;     /* why checking has stopped, if it has */
	bool names_are_partial; /* damage has hidden some entries or parent pointers */
	bool is_snapshot;       /* the log is covered: the filesystem was still mounted */

	struct {
		ARRAY_OF(struct finding);
	} findings;
	struct {
		ARRAY_OF(struct inode_facts); /* ascending */
	} inodes;
	struct {
		ARRAY_OF(struct listed_name);
	} entries;
	struct {
		ARRAY_OF(struct parent_pointer);
	} parent_pointers;
	struct {
		ARRAY_OF(struct realtime_run);
	} realtime;
	struct quota_ledger quotas[QUOTA_FILES];
};

/*
 * Takes the result of a check that used checker->error, and returns whether it passed. Damage
 * becomes a finding. Any other failure, or reaching the limit of findings, stops the checker.
 */
bool checker_note(struct checker *checker, enum subject subject, uint64_t number, int result);

#define checker_fail(checker, subject, number, ...)                                                \
	checker_note(checker, subject, number, fail_with(&(checker)->error, __VA_ARGS__))
#define checker_expect(checker, subject, number, what, actual, expected)                           \
	checker_note(checker, subject, number,                                                     \
	             expect_equal(what, actual, expected, &(checker)->error))

static inline bool checker_goes_on(const struct checker *checker)
{
	return checker->fatal.kind == ERROR_NONE;
}

int checker_stop_if_fatal(const struct checker *checker, struct error *error);

static inline bool checker_is_observed(const struct checker *checker)
{
	return checker->observer && checker->findings.count == 0 && checker_goes_on(checker);
}

void checker_free(struct checker *checker);

/* For find_block_owners(). It calls verify_inode() on a new checker for each run of inodes. */
extern const struct owner_listener CHECKER_AS_LISTENER;

/* NULL unless the inode is in use or damaged. */
struct inode_facts *checker_find_inode(const struct checker *checker, uint64_t number);

void verify_superblocks(struct checker *checker);
void verify_inode(struct checker *checker, const struct inode *inode,
                  const struct extent_map *maps);
void verify_ag(struct checker *checker, uint32_t number);
void verify_counters(struct checker *checker);
void verify_ownership(struct checker *checker, uint32_t number);
void verify_reverse_mappings(struct checker *checker, uint32_t ag);
void verify_unlinked(struct checker *checker);
void verify_links(struct checker *checker);
void verify_realtime(struct checker *checker);
void verify_quota_usage(struct checker *checker);

int check_metadir_superblock(const struct filesystem *fs, struct error *error);
int check_metadata_inode(const struct filesystem *fs, const struct inode *inode,
                         struct error *error);
int check_inode_fields(const struct filesystem *fs, const struct inode *inode, struct error *error);
/* The listing must be in stored order, as from list_stored_names(). */
int check_directory_index(const struct directory_fork *directory, const struct listing *listing,
                          struct error *error);
int check_quota_file(struct checker *checker, const struct extent_map *map,
                     enum internal_inode which);

/* These three gather what verify_quota_usage() compares. */
int quota_charge_inode(struct checker *checker, const struct inode *inode,
                       const struct extent_map *data);
int quota_note_dquot(struct checker *checker, enum internal_inode which,
                     const struct disk_dquot *dquot);
int quota_merge(struct checker *whole, const struct checker *part);

/* "inode 131", "the log" and the like. */
struct owner_text {
	char text[40];
};

struct owner_text owner_text(uint64_t owner);

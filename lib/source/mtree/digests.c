#include "source/mtree/digests.h"

#include <nettle/base16.h>
#include <nettle/md5.h>
#include <nettle/nettle-meta.h>
#include <nettle/ripemd160.h>
#include <nettle/sha1.h>
#include <nettle/sha2.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/arithmetic.h"
#include "base/workers.h"

enum {
	PIECE_SIZE = 256 * 1024
};

static const struct nettle_hash *const HASHES[MTREE_DIGESTS] = {
	[DIGEST_MD5] = &nettle_md5,       [DIGEST_RMD160] = &nettle_ripemd160,
	[DIGEST_SHA1] = &nettle_sha1,     [DIGEST_SHA256] = &nettle_sha256,
	[DIGEST_SHA384] = &nettle_sha384, [DIGEST_SHA512] = &nettle_sha512,
};

union hash_state {
	struct md5_ctx md5;
	struct ripemd160_ctx ripemd160;
	struct sha1_ctx sha1;
	struct sha256_ctx sha256;
	struct sha512_ctx sha512;
};

struct digest_worker {
	struct content_reader reader;
	uint8_t *buffer;
};

struct digest_run {
	const struct digest_checks *checks;
	const char *manifest;
	struct monitor *monitor;
	struct digest_worker workers[MAX_WORKERS];
};

int digest_checks_add(struct digest_checks *checks, const struct mtree_entry *entry,
                      struct content content, struct error *error)
{
	struct digest_check check = {.content = content, .line = entry->line};
	bool has_any = false;

	for (size_t i = 0; i < MTREE_DIGESTS; i++) {
		const char *digest = check.digests[i] = entry->digests[i];

		if (digest && strlen(digest) != 2 * (size_t)HASHES[i]->digest_size)
			return fail_with(error, "its %s has %zu digits, not %u", HASHES[i]->name,
			                 strlen(digest), 2 * HASHES[i]->digest_size);
		has_any |= digest != NULL;
	}
	return has_any ? array_append(checks, error, check) : 0;
}

static int compare_digest(const struct nettle_hash *hash, union hash_state *state,
                          const char *expected, struct error *error)
{
	uint8_t value[SHA512_DIGEST_SIZE];
	char actual[2 * SHA512_DIGEST_SIZE + 1] = "";

	hash->digest(state, hash->digest_size, value);
	base16_encode_update(actual, hash->digest_size, value);
	if (strcasecmp(actual, expected) == 0)
		return 0;
	return fail_with(error, "its %s is %s, not %s", hash->name, actual, expected);
}

static int check_file(const struct digest_check *check, struct digest_worker *worker,
                      struct monitor *monitor, struct error *error)
{
	const struct content *content = &check->content;
	union hash_state states[MTREE_DIGESTS];

	if (!worker->buffer && !(worker->buffer = malloc(PIECE_SIZE)))
		return fail_memory(error);
	for (size_t i = 0; i < MTREE_DIGESTS; i++)
		HASHES[i]->init(&states[i]);
	for (uint64_t at = 0; at < content->size; at += PIECE_SIZE) {
		const size_t size = (size_t)min_u64(content->size - at, PIECE_SIZE);

		if (monitor_advance(monitor, 0, error) < 0 ||
		    content_read(&worker->reader, content, at, worker->buffer, size, error) < 0)
			return -1;
		for (size_t i = 0; i < MTREE_DIGESTS; i++)
			if (check->digests[i])
				HASHES[i]->update(&states[i], size, worker->buffer);
	}
	if (content_finish(&worker->reader, error) < 0)
		return -1;
	for (size_t i = 0; i < MTREE_DIGESTS; i++)
		if (check->digests[i] &&
		    compare_digest(HASHES[i], &states[i], check->digests[i], error) < 0)
			return content->pointer
			               ? fail_in(error, "%s", (const char *)content->pointer)
			               : -1;
	return 0;
}

static int run_check(void *context, size_t task, unsigned worker, struct error *error)
{
	struct digest_run *run = context;
	const struct digest_check *check = &run->checks->items[task];

	if (check_file(check, &run->workers[worker], run->monitor, error) < 0)
		return fail_in(error, "%s:%zu", run->manifest, check->line);
	return 0;
}

static int by_claim(const void *first, const void *second)
{
	const struct digest_check *a = first;
	const struct digest_check *b = second;
	int order = compare_u64(a->content.number, b->content.number);

	for (size_t i = 0; order == 0 && i < MTREE_DIGESTS; i++)
		order = strcmp(a->digests[i] ? a->digests[i] : "",
		               b->digests[i] ? b->digests[i] : "");
	return order;
}

static int by_line(const void *first, const void *second)
{
	return compare_u64(((const struct digest_check *)first)->line,
	                   ((const struct digest_check *)second)->line);
}

static int by_claim_and_line(const void *first, const void *second)
{
	const int order = by_claim(first, second);

	return order ? order : by_line(first, second);
}

int digest_checks_run(struct digest_checks *checks, const char *manifest,
                      const struct source_context *context, struct error *error)
{
	struct digest_run run = {
		.checks = checks, .manifest = manifest, .monitor = context->monitor};

	if (checks->count == 0)
		return 0;
	checks->count = sort_unique(checks->items, checks->count, sizeof(*checks->items),
	                            by_claim_and_line, by_claim);
	qsort(checks->items, checks->count, sizeof(*checks->items), by_line);

	const int result =
		run_tasks(context->jobs, checks->count, run_check, &run, context->monitor, error);

	for (size_t i = 0; i < MAX_WORKERS; i++) {
		content_reader_free(&run.workers[i].reader);
		free(run.workers[i].buffer);
	}
	return result;
}

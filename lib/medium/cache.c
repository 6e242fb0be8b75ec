/*
 * The cache is set-associative: a piece can lie in any slot of one set, and replaces the least
 * recently used. A thread assigns a slot under the cache's lock, then fills and reads it under the
 * slot's own. If another thread has refilled the slot in between, the piece is just loaded again.
 */
#include "medium/cache.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "base/arithmetic.h"

#define NO_PIECE UINT64_MAX

enum {
	FEWEST_SLOTS = 8,
	MOST_SLOTS = 4096,
	MOST_WAYS = 32,
};

struct slot {
	/* Under the cache's lock. */
	uint64_t assigned;
	uint64_t last_use;

	atomic_bool is_loading; /* only a hint */

	pthread_mutex_t lock;
	uint64_t held;
	uint8_t *bytes;
};

struct cache {
	size_t piece_size;
	size_t sets;
	size_t ways;
	pthread_mutex_t lock;
	uint64_t uses;
	struct slot slots[];
};

struct cache *cache_new(size_t piece_size, size_t budget, struct error *error)
{
	const size_t count =
		(size_t)min_u64(max_u64(budget / piece_size, FEWEST_SLOTS), MOST_SLOTS);
	struct cache *cache =
		allocate_zeroed(1, sizeof(*cache) + count * sizeof(struct slot), error);

	if (!cache)
		return NULL;
	cache->piece_size = piece_size;
	cache->ways = (size_t)min_u64(count, MOST_WAYS);
	cache->sets = count / cache->ways;
	pthread_mutex_init(&cache->lock, NULL);
	for (size_t i = 0; i < cache->sets * cache->ways; i++) {
		cache->slots[i].assigned = cache->slots[i].held = NO_PIECE;
		pthread_mutex_init(&cache->slots[i].lock, NULL);
	}
	return cache;
}

void cache_free(struct cache *cache)
{
	if (!cache)
		return;
	for (size_t i = 0; i < cache->sets * cache->ways; i++) {
		pthread_mutex_destroy(&cache->slots[i].lock);
		free(cache->slots[i].bytes);
	}
	pthread_mutex_destroy(&cache->lock);
	free(cache);
}

/* The slot that has the piece, or else the one to replace. The cache's lock must be held. */
static struct slot *choose_slot(struct cache *cache, uint64_t number)
{
	/* Fibonacci hashing, so that the headers of equal AGs do not all fall into one set. */
	const uint64_t hash = number * UINT64_C(0x9e3779b97f4a7c15) >> 32;
	struct slot *set = &cache->slots[(hash * cache->sets >> 32) * cache->ways];
	struct slot *chosen = set;

	for (size_t way = 1; way < cache->ways && chosen->assigned != number; way++)
		if (set[way].assigned == number || set[way].last_use < chosen->last_use)
			chosen = &set[way];
	return chosen;
}

enum piece_state cache_state(struct cache *cache, uint64_t number)
{
	pthread_mutex_lock(&cache->lock);

	const struct slot *slot = choose_slot(cache, number);
	const enum piece_state state = slot->assigned != number ? PIECE_ABSENT
	                               : slot->is_loading       ? PIECE_LOADING
	                                                        : PIECE_PRESENT;

	pthread_mutex_unlock(&cache->lock);
	return state;
}

static struct slot *assign_slot(struct cache *cache, uint64_t number)
{
	pthread_mutex_lock(&cache->lock);

	struct slot *chosen = choose_slot(cache, number);

	if (chosen->assigned != number)
		chosen->is_loading = true;
	chosen->assigned = number;
	chosen->last_use = ++cache->uses;
	pthread_mutex_unlock(&cache->lock);
	return chosen;
}

static int fill_slot(struct slot *slot, size_t size, struct cached_piece piece, struct error *error)
{
	if (!slot->bytes && !(slot->bytes = malloc(size)))
		return fail_memory(error);
	if (slot->held == piece.number)
		return 0;
	slot->held = NO_PIECE;
	if (piece.load(piece.context, slot->bytes, error) < 0)
		return -1;
	slot->held = piece.number;
	return 0;
}

int cache_copy(struct cache *cache, struct cached_piece piece, struct span part, void *buffer,
               struct error *error)
{
	struct slot *slot = assign_slot(cache, piece.number);

	pthread_mutex_lock(&slot->lock);

	const int result = fill_slot(slot, cache->piece_size, piece, error);

	slot->is_loading = false;
	if (result == 0)
		memcpy(buffer, slot->bytes + part.offset, (size_t)part.length);
	pthread_mutex_unlock(&slot->lock);
	return result;
}

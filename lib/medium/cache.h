/*
 * A cache of numbered pieces of one greatest size, for any number of threads. Different pieces load
 * side by side, and a thread that wants a piece that is being loaded waits for it.
 */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "base/span.h"

struct cache;

typedef int piece_loader(void *context, uint8_t *bytes, struct error *error);

struct cached_piece {
	uint64_t number;
	piece_loader *load;
	void *context;
};

/* It keeps `budget` bytes, or eight pieces if those are more. Memory is taken as pieces load. */
struct cache *cache_new(size_t piece_size, size_t budget, struct error *error);
void cache_free(struct cache *cache);

enum piece_state {
	PIECE_ABSENT,
	PIECE_LOADING,
	PIECE_PRESENT,
};

/* Other threads may change it at any time. */
enum piece_state cache_state(struct cache *cache, uint64_t number);

/* Copies a part of the piece, which is loaded first if need be. */
int cache_copy(struct cache *cache, struct cached_piece piece, struct span part, void *buffer,
               struct error *error);

/*
 * Reflinks may overlap in any way, so no file can be called the original of another. Instead, the
 * data of all files that may share goes into a pool, once, and those files only map ranges of it.
 *
 * Each extent is a claim on a range of the source's blocks. The sweep covers those blocks with as
 * few claims as it can: of all that have begun, the one that reaches furthest supplies the next
 * piece. Any other claim then lies in at most two pieces, so the number of extents cannot explode
 * however they overlap. Among equals the first file supplies, and the pool is placed in the order
 * of its suppliers, so a file that was merely copied comes out contiguous.
 *
 * Files of different sizes may share their last block. That block is a claim of its own, which
 * reaches as far as the file's data, so the longest file supplies it.
 */
#include "plan/pool.h"

#include <stdlib.h>
#include <string.h>

struct claim {
	/* Claims can overlap only if these are equal. Without an origin, it overlaps none. */
	const struct content_origin *origin;
	uint32_t phase; /* of the address within a block; 0 unless the source has smaller blocks */

	uint64_t start; /* in our blocks, in the source */
	uint64_t reach; /* in bytes, from the same point */
	uint32_t slot;
	uint64_t fork_block;
};

/* From `start` on in the source, and up to the next piece. */
struct piece {
	uint64_t start;
	const struct claim *supplier;
};

struct pooler {
	struct layout *layout;
	uint32_t block_size;
	struct {
		ARRAY_OF(struct claim);
	} claims;
	struct {
		ARRAY_OF(struct piece);
	} pieces;
	struct {
		ARRAY_OF(struct loan);
	} loans;
	struct error *error;
};

static uint64_t claim_end(const struct pooler *pooler, const struct claim *claim)
{
	return divide_up(claim->reach, pooler->block_size);
}

/* Claims the file's bytes from `start`, which begins a block. A NULL extent shares with none. */
static int add_claim(struct pooler *pooler, uint32_t slot, const struct stored_extent *extent,
                     uint64_t start, uint64_t end)
{
	const uint32_t size = pooler->block_size;
	const uint64_t address = extent ? extent->address + start - extent->offset : 0;

	if (start >= end)
		return 0;
	return array_append(
		&pooler->claims, pooler->error,
		(struct claim){extent ? layout_node(pooler->layout, slot)->content.origin : NULL,
	                       (uint32_t)(address % size), address / size,
	                       round_down(address, size) + end - start, slot, start / size});
}

/* A block can be shared only if all its data comes from one extent. */
static int claim_run(struct pooler *pooler, uint32_t slot, struct block_run run, size_t *next)
{
	const struct node *node = layout_node(pooler->layout, slot);
	const struct stored_extents *stored = node_stored_extents(node);
	const uint32_t size = pooler->block_size;
	const uint64_t run_end = (run.start + run.length) * size;
	uint64_t at = run.start * size;

	for (; *next < stored->count && stored->items[*next].offset < run_end; ++*next) {
		const struct stored_extent *extent = &stored->items[*next];
		const uint64_t start = round_up(extent->offset, size);
		const uint64_t last = extent->offset + extent->length;
		const uint64_t tail = round_down(last, size);
		const uint64_t end = last == node->content.size ? last : tail;

		if (extent->is_unwritten || start >= end)
			continue;
		if (add_claim(pooler, slot, NULL, at, start) < 0 ||
		    add_claim(pooler, slot, extent, start, tail) < 0 ||
		    add_claim(pooler, slot, extent, tail, end) < 0)
			return -1;
		at = round_up(end, size);
	}
	return add_claim(pooler, slot, NULL, at, run_end);
}

static int claim_file(struct pooler *pooler, uint32_t slot)
{
	const struct stored_extents *stored =
		node_stored_extents(layout_node(pooler->layout, slot));
	struct block_run whole;
	const struct block_run *runs;
	size_t next = 0;

	if (!stored || !stored->may_share || pooler->layout->inodes[slot].file.original)
		return 0;

	const size_t count = layout_file_runs(pooler->layout, slot, &whole, &runs);

	for (size_t i = 0; i < count; i++)
		if (claim_run(pooler, slot, runs[i], &next) < 0)
			return -1;
	return 0;
}

/* The order of the origins differs between runs, but nothing depends on it. */
static int compare_spaces(const struct claim *a, const struct claim *b)
{
	const int order = compare_u64((uintptr_t)a->origin, (uintptr_t)b->origin);

	return order ? order : compare_u64(a->phase, b->phase);
}

static int compare_places(uint32_t slot_a, uint64_t block_a, uint32_t slot_b, uint64_t block_b)
{
	return slot_a != slot_b ? compare_u64(slot_a, slot_b) : compare_u64(block_a, block_b);
}

static int compare_claims(const void *first, const void *second)
{
	const struct claim *a = first;
	const struct claim *b = second;
	int order = compare_spaces(a, b);

	order = order ? order : compare_u64(a->start, b->start);
	return order ? order : compare_places(a->slot, a->fork_block, b->slot, b->fork_block);
}

static uint64_t block_in_file(const struct claim *claim, uint64_t block)
{
	return claim->fork_block + block - claim->start;
}

static int add_piece(struct pooler *pooler, uint64_t start, const struct claim *supplier)
{
	if (array_append(&pooler->pieces, pooler->error, (struct piece){start, supplier}) < 0)
		return -1;
	return array_append(&pooler->layout->pool, pooler->error,
	                    (struct pooled_run){block_in_file(supplier, start),
	                                        claim_end(pooler, supplier) - start, supplier->slot,
	                                        0});
}

static int cover(struct pooler *pooler, const struct claim *next, const struct claim *end)
{
	pooler->pieces.count = 0;
	for (uint64_t at = 0; next < end;) {
		const struct claim *best = next;

		at = max_u64(at, next->start);
		for (; next < end && next->start <= at; next++)
			if (next->reach > best->reach)
				best = next;
		if (claim_end(pooler, best) <= at)
			continue;
		/* A claim that ends within a block is that block, and all its rivals have begun. */
		if (add_piece(pooler, at, best) < 0)
			return -1;
		at = claim_end(pooler, best);
	}
	return 0;
}

static int lend(struct pooler *pooler, const struct claim *claim, const struct piece *piece)
{
	const uint64_t end = claim_end(pooler, claim);

	for (uint64_t at = claim->start, stop; at < end; at = stop, piece++) {
		stop = min_u64(end, claim_end(pooler, piece->supplier));
		if (array_append(&pooler->loans, pooler->error,
		                 (struct loan){block_in_file(claim, at), stop - at,
		                               block_in_file(piece->supplier, at),
		                               piece->supplier->slot, claim->slot}) < 0)
			return -1;
	}
	return 0;
}

static int pool_space(struct pooler *pooler, const struct claim *claim, const struct claim *end)
{
	if (cover(pooler, claim, end) < 0)
		return -1;
	for (const struct piece *piece = pooler->pieces.items; claim < end; claim++) {
		while (claim_end(pooler, piece->supplier) <= claim->start)
			piece++;
		if (lend(pooler, claim, piece) < 0)
			return -1;
	}
	return 0;
}

static int pool_claims(struct pooler *pooler)
{
	const struct claim *all_end = pooler->claims.items + pooler->claims.count;

	qsort(pooler->claims.items, pooler->claims.count, sizeof(struct claim), compare_claims);
	for (const struct claim *first = pooler->claims.items, *end; first < all_end; first = end) {
		end = first + 1;
		while (first->origin && end < all_end && compare_spaces(first, end) == 0)
			end++;
		if (pool_space(pooler, first, end) < 0)
			return -1;
	}
	return 0;
}

static int compare_pooled_runs(const void *first, const void *second)
{
	const struct pooled_run *a = first;
	const struct pooled_run *b = second;

	return compare_places(a->slot, a->fork_block, b->slot, b->fork_block);
}

static void join_pooled_runs(struct layout *layout)
{
	struct pooled_run *last = layout->pool.items;

	qsort(last, layout->pool.count, sizeof(*last), compare_pooled_runs);
	for (size_t i = 1; i < layout->pool.count; i++) {
		const struct pooled_run run = layout->pool.items[i];

		if (run.slot == last->slot && run.fork_block == last->fork_block + last->blocks)
			last->blocks += run.blocks;
		else
			*++last = run;
	}
	layout->pool.count = (size_t)(last + 1 - layout->pool.items);
}

static int compare_loans(const void *first, const void *second)
{
	const struct loan *a = first;
	const struct loan *b = second;

	return compare_places(a->borrower, a->fork_block, b->borrower, b->fork_block);
}

static void join_loans(struct pooler *pooler)
{
	struct loan *last = pooler->loans.items;

	qsort(last, pooler->loans.count, sizeof(*last), compare_loans);
	for (size_t i = 1; i < pooler->loans.count; i++) {
		const struct loan loan = pooler->loans.items[i];

		if (loan.borrower == last->borrower && loan.supplier == last->supplier &&
		    loan.fork_block == last->fork_block + last->blocks &&
		    loan.supplier_block == last->supplier_block + last->blocks)
			last->blocks += loan.blocks;
		else
			*++last = loan;
	}
	pooler->loans.count = (size_t)(last + 1 - pooler->loans.items);
}

static int find_lender(const void *key, const void *item)
{
	const struct loan *loan = key;
	const struct pooled_run *run = item;

	if (loan->supplier == run->slot && loan->supplier_block - run->fork_block < run->blocks)
		return 0;
	return compare_places(loan->supplier, loan->supplier_block, run->slot, run->fork_block);
}

static void count_users(struct layout *layout, const struct loan *loan)
{
	struct pooled_run *run =
		bsearch(loan, layout->pool.items, layout->pool.count, sizeof(*run), find_lender);
	const uint64_t users = 1 + (uint64_t)layout->inodes[loan->borrower].file.copies;

	run->users = (uint32_t)min_u64(run->users + users, UINT32_MAX);
}

static int hand_out_loans(struct pooler *pooler)
{
	struct layout *layout = pooler->layout;
	const struct loan *all_end = pooler->loans.items + pooler->loans.count;

	for (const struct loan *first = pooler->loans.items, *end; first < all_end; first = end) {
		for (end = first; end < all_end && end->borrower == first->borrower; end++)
			count_users(layout, end);

		const size_t count = (size_t)(end - first);
		struct loans *loans =
			arena_allocate(&layout->arena, sizeof(*loans) + count * sizeof(*first));

		if (!loans)
			return fail_memory(pooler->error);
		loans->count = count;
		memcpy(loans->items, first, count * sizeof(*first));
		layout->loans[first->borrower] = loans;
	}
	return 0;
}

static int fill_pool(struct pooler *pooler)
{
	struct layout *layout = pooler->layout;

	for (uint32_t slot = FIRST_CHILD_SLOT; slot < layout->slot_count; slot++)
		if (claim_file(pooler, slot) < 0)
			return -1;
	if (pooler->claims.count == 0)
		return 0;
	layout->loans = allocate_zeroed(layout->slot_count, sizeof(*layout->loans), pooler->error);
	if (!layout->loans || pool_claims(pooler) < 0)
		return -1;
	join_pooled_runs(layout);
	join_loans(pooler);
	return hand_out_loans(pooler);
}

int pool_shared_blocks(struct layout *layout, struct error *error)
{
	struct pooler pooler = {
		.layout = layout, .block_size = layout->geometry.block_size, .error = error};
	const int result = fill_pool(&pooler);

	free(pooler.claims.items);
	free(pooler.pieces.items);
	free(pooler.loans.items);
	return result;
}

/* Random trees that FAT can hold, written with random geometries. */
#pragma once

#include "unit/fat/fixture.h"

enum {
	RANDOM_TREES = 18
};

static inline unsigned below(unsigned limit)
{
	return (unsigned)(random() % limit);
}

static inline void put_random_files(const char *directory, bool with_surrogates)
{
	static const char *const pieces[] = {"a", "B", ".",  " ",       "~1",
	                                     "+", "é", "語", "similar", "😀"};

	for (unsigned left = 1 + below(*directory ? 20 : 60); left > 0; left--) {
		char path[256];
		char *end = stpcpy(stpcpy(path, directory), *directory ? "/" : "");

		end = stpcpy(end, below(4) ? "X" : ".");
		for (unsigned count = below(below(5) ? 4 : 16); count > 0; count--)
			end = stpcpy(end, pieces[below(COUNT_OF(pieces) - !with_surrogates)]);
		sprintf(end, "_%u", left);

		const unsigned size = below(2) ? below(20) * 512 : below(below(30) ? 3000 : 700000);

		put_data(path, size)->mtime.seconds = random() * 3;
	}
}

/* Replaces the tree. */
static inline struct written write_random_tree(unsigned seed, bool with_surrogates)
{
	static const char *const directories[] = {"", "EFI", "EFI/a long name/é", "loader.d"};

	start_over();
	srandom(seed);
	for (size_t i = 0; i < COUNT_OF(directories); i++)
		put_random_files(directories[i], with_surrogates);
	return write_fat((struct fat_request){
		.sector_size = seed % 2 ? 512 : 4096,
		.size = seed % 3 ? (18 + below(seed % 3 == 1 ? 16 : 600)) * MiB : 0});
}

#include "sink/mapping.h"

#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/arithmetic.h"

#ifndef MADV_POPULATE_WRITE
#define MADV_POPULATE_WRITE 23 /* Linux 5.14; older ones refuse it */
#endif

struct mapping mapping_open(int fd, uint64_t size)
{
	/* A 32-bit process needs its addresses for the tree. */
	if (size > SIZE_MAX / 8)
		return (struct mapping){0};

	void *bytes = mmap(NULL, (size_t)size, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);

	if (bytes == MAP_FAILED)
		return (struct mapping){0};
	madvise(bytes, (size_t)size, MADV_DONTDUMP);
	return (struct mapping){bytes, (size_t)size};
}

void mapping_close(struct mapping *mapping)
{
	if (mapping->bytes)
		munmap(mapping->bytes, mapping->size);
	*mapping = (struct mapping){0};
}

bool mapping_write(const struct mapping *mapping, uint64_t offset, const void *data, size_t size)
{
	if (offset + size > mapping->size)
		return false;

	const uint64_t start = round_down(offset, (uint64_t)sysconf(_SC_PAGESIZE));
	const size_t length = (size_t)(offset + size - start);
	/* This fails where touching the pages would raise SIGBUS. Once there, they stay. */
	const bool has_pages = madvise(mapping->bytes + start, length, MADV_POPULATE_WRITE) == 0;

	if (has_pages)
		memcpy(mapping->bytes + offset, data, size);
	/* The file keeps the pages; they only stop counting as this process's memory. */
	madvise(mapping->bytes + start, length, MADV_DONTNEED);
	return has_pages;
}

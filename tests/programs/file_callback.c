/* file_callback IMAGE SIZE [FAILING_OFFSET]: a file "data" whose byte N is N modulo 251. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

#include "xfspack.h"

static int generate(void *context, uint64_t offset, void *buffer, size_t size)
{
	const uint64_t failing = *(const uint64_t *)context;

	for (size_t i = 0; i < size; i++)
		((unsigned char *)buffer)[i] = (unsigned char)((offset + i) % 251);
	errno = ENETDOWN;
	return offset <= failing && failing < offset + size;
}

int main(int argc, char **argv)
{
	if (argc < 3)
		return 2;

	xfspack *image = xfspack_new();
	uint64_t failing = argc > 3 ? strtoull(argv[3], NULL, 10) : UINT64_MAX;
	const bool failed =
		xfspack_add_file_callback(image, "data", 0644, strtoull(argv[2], NULL, 10),
	                                  generate, &failing) < 0 ||
		xfspack_write_path(image, argv[1]) < 0;

	if (failed)
		fprintf(stderr, "%s\n", xfspack_error(image));
	xfspack_free(image);
	return failed;
}

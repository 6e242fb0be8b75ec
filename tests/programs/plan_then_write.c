/* plan_then_write SOURCE PLANNED WRITTEN: plans for one path, or for none if it is empty, then
 * writes. */
#include <stdio.h>

#include "xfspack.h"

int main(int argc, char **argv)
{
	if (argc != 4)
		return 2;

	xfspack *image = xfspack_new();
	const bool failed =
		xfspack_add_path(image, argv[1]) < 0 || xfspack_set_mtime(image, 0, 0) < 0 ||
		(*argv[2] ? xfspack_plan_path(image, argv[2]) : xfspack_plan(image)) < 0 ||
		xfspack_write_path(image, argv[3]) < 0;

	if (failed)
		fprintf(stderr, "%s\n", xfspack_error(image));
	xfspack_free(image);
	return failed;
}

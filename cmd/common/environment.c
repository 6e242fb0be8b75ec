#include "common/environment.h"

#include <stdlib.h>
#include <string.h>

#include "common/values.h"

#ifndef STATIC_PROGRAM
#define STATIC_PROGRAM 0
#endif

enum status refuse_fakeroot_if_static(void)
{
	const char *preloaded = STATIC_PROGRAM ? getenv("LD_PRELOAD") : NULL;

	if (!preloaded || (!strstr(preloaded, "libfakeroot") && !strstr(preloaded, "libpseudo")))
		return STATUS_DONE;
	return complain(
		STATUS_FAILED,
		"this static build cannot see the owners and devices that fakeroot or pseudo "
		"pretends; use a dynamic build, or unset LD_PRELOAD to work on the real files");
}

enum status pass_environment(xfspack *image)
{
	const char *directory = getenv("TMPDIR");
	const char *epoch = getenv("SOURCE_DATE_EPOCH");
	enum status status = STATUS_DONE;
	uint64_t seconds;

	if (directory && *directory)
		status = check(image, xfspack_set_spool_directory(image, directory));
	if (status != STATUS_DONE || !epoch || !*epoch)
		return status;
	status = parse_number("SOURCE_DATE_EPOCH", epoch, 0, INT64_MAX, &seconds);
	if (status != STATUS_DONE)
		return status;
	return check(image, xfspack_set_source_date_epoch(image, (int64_t)seconds));
}

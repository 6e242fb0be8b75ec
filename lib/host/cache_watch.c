#include "host/cache_watch.h"

#include <sys/resource.h>

bool cache_was_missed(struct cache_watch *watch)
{
	struct rusage usage;

	if (getrusage(RUSAGE_THREAD, &usage) < 0 || usage.ru_inblock == watch->blocks_read)
		return false;
	watch->blocks_read = usage.ru_inblock;
	return true;
}

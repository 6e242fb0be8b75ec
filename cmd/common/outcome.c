#include "common/outcome.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio_ext.h>
#include <string.h>
#include <unistd.h>

#include "common/progress.h"
#include "common/signals.h"

enum status reserve_standard_descriptors(void)
{
	/* Reading and writing such a descriptor fail, as they do on a closed one. */
	for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
		if (fcntl(fd, F_GETFD) < 0 && open("/", O_PATH) < 0)
			return complain(STATUS_FAILED, "descriptor %d is closed", fd);
	return STATUS_DONE;
}

enum status finish_writing(const xfspack *image, int result)
{
	if (result == 0)
		succeed_on_signal();
	end_progress();
	return check(image, result);
}

void finish_report(void)
{
	errno = 0;
	if (fflush(stdout) == 0 && !ferror(stdout))
		return;
	complain(STATUS_DONE, "warning: the image is written, but its report is lost: %s",
	         strerror(errno ? errno : EIO));
	__fpurge(stdout);
	clearerr(stdout);
}

#include "host/own_directory.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <sched.h>
#include <sys/stat.h>
#include <unistd.h>

struct errand {
	directory_work *work;
	void *context;
	struct error *error;
	int refusal; /* the errno for which it could not start, or 0 */
	int result;
};

bool detach_working_directory(void)
{
	return unshare(CLONE_FS) == 0;
}

static void *run_detached(void *argument)
{
	struct errand *errand = argument;

	if (!detach_working_directory()) {
		errand->refusal = errno;
		return NULL;
	}
	umask(0);
	errand->result = errand->work(errand->context, true, errand->error);
	return NULL;
}

static int run_shared(const struct errand *errand)
{
	const int home = open(".", O_PATH | O_DIRECTORY | O_CLOEXEC);

	if (home < 0)
		return fail_errno(errand->error, errno, "cannot open the working directory");

	const mode_t mask = umask(0);
	int result = errand->work(errand->context, false, errand->error);

	umask(mask);
	if (fchdir(home) < 0)
		result = fail_errno(errand->error, errno, "cannot return to the working directory");
	close(home);
	return result;
}

int run_in_own_directory(directory_work *work, void *context, bool may_share, struct error *error)
{
	struct errand errand = {.work = work, .context = context, .error = error};
	pthread_t thread;
	const int errnum = pthread_create(&thread, NULL, run_detached, &errand);

	if (errnum)
		errand.refusal = errnum;
	else
		pthread_join(thread, NULL);
	if (!errand.refusal)
		return errand.result;
	if (may_share)
		return run_shared(&errand);
	return fail_errno(error, errand.refusal,
	                  "cannot give a thread a working directory of its own");
}

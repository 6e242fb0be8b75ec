#include "common/signals.h"

#include <signal.h>
#include <stdatomic.h>
#include <stddef.h>
#include <stdlib.h>

static atomic_bool deferring;
static atomic_bool has_succeeded;
static atomic_int pending;
static void (*before_exit)(void);

static void die_of(int number)
{
	before_exit();
	if (has_succeeded)
		_Exit(EXIT_SUCCESS);
	signal(number, SIG_DFL);
	raise(number);
}

static void on_signal(int number)
{
	if (deferring)
		pending = number;
	else
		die_of(number);
}

void catch_signals(void (*cleanup)(void))
{
	static const int numbers[] = {SIGINT, SIGTERM, SIGHUP};
	const struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_RESTART};

	before_exit = cleanup;
	for (size_t i = 0; i < sizeof(numbers) / sizeof(numbers[0]); i++) {
		struct sigaction old;

		if (sigaction(numbers[i], NULL, &old) == 0 && old.sa_handler != SIG_IGN)
			sigaction(numbers[i], &action, NULL);
	}
	/* A write past `ulimit -f` then fails like any other. */
	signal(SIGXFSZ, SIG_IGN);
}

void defer_signals(void)
{
	deferring = true;
}

bool signal_is_pending(void)
{
	return pending != 0;
}

void succeed_on_signal(void)
{
	has_succeeded = true;
	pending = 0;
	signal(SIGPIPE, SIG_IGN);
}

void deliver_signals(void)
{
	deferring = false;
	if (pending)
		die_of(pending);
}

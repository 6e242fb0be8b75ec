#include "output/target/target.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/arithmetic.h"
#include "host/name_locks.h"
#include "output/target/methods.h"

static const struct target_methods *methods_of(const struct target *target)
{
	static const struct target_methods *const methods[] = {
		[TARGET_FILE] = &FILE_METHODS,
		[TARGET_DEVICE] = &DEVICE_METHODS,
		[TARGET_STREAM] = &STREAM_METHODS,
	};

	return methods[target->kind];
}

int target_begin(struct target *target, uint64_t size, const struct span_list *spans,
                 struct error *error)
{
	target->has_begun = true;
	target->size = size;
	target->lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
	return methods_of(target)->begin(target, size, spans, error);
}

int target_write(struct target *target, uint64_t offset, const void *data, size_t size,
                 struct error *error)
{
	return methods_of(target)->write(target, offset, data, size, error);
}

int write_zeros(struct target *target, struct span range, struct error *error)
{
	const size_t step = (size_t)min_u64(range.length, MiB);
	void *zeros = allocate_zeroed(step, 1, error);
	int result = zeros ? 0 : -1;

	for (uint64_t done = 0; done < range.length && result == 0; done += step)
		result = target_write(target, range.offset + done, zeros,
		                      (size_t)min_u64(step, range.length - done), error);
	free(zeros);
	return result;
}

int target_zero(struct target *target, struct span range, struct error *error)
{
	const struct target_methods *methods = methods_of(target);

	return (methods->zero ? methods->zero : write_zeros)(target, range, error);
}

int target_write_last(struct target *target, uint64_t offset, const void *data, size_t size,
                      struct error *error)
{
	void *copy = allocate_zeroed(size, 1, error);

	if (!copy)
		return -1;
	memcpy(copy, data, size);
	pthread_mutex_lock(&target->lock);

	const int result =
		array_append(&target->held, error, (struct held_write){offset, copy, size});

	pthread_mutex_unlock(&target->lock);
	if (result < 0)
		free(copy);
	return result;
}

int target_seal(struct target *target, struct error *error)
{
	if (!target->has_begun)
		return 0;

	const struct target_methods *methods = methods_of(target);

	if (write_behind_end(&target->behind) < 0)
		return fail_errno(error, errno, "%s", target->name);
	if (target->held.count > 0 && methods->barrier && methods->barrier(target, error) < 0)
		return -1;
	for (size_t i = 0; i < target->held.count; i++) {
		const struct held_write *held = &target->held.items[i];

		if (target_write(target, held->offset, held->data, held->size, error) < 0)
			return -1;
	}
	return methods->seal(target, error);
}

static int commit_one(struct target *target, struct error *error)
{
	if (!target->has_begun || !methods_of(target)->commit)
		return 0;
	return methods_of(target)->commit(target, error);
}

static int commit_all_or_none(struct target *const *targets, size_t count, struct error *error)
{
	size_t done = 0;

	while (done < count && commit_one(targets[done], error) == 0)
		done++;
	if (done == count)
		return 0;
	for (size_t i = 0; i < count; i++)
		if (targets[i]->has_begun && methods_of(targets[i])->revert)
			methods_of(targets[i])->revert(targets[i]);
	return -1;
}

int targets_commit(struct target *const *targets, size_t count, struct monitor *monitor,
                   struct error *error)
{
	struct name_lock *names = allocate_zeroed(count, sizeof(*names), error);
	size_t files = 0;

	if (!names)
		return -1;
	for (size_t i = 0; i < count; i++)
		if (targets[i]->kind == TARGET_FILE)
			names[files++] =
				(struct name_lock){&targets[i]->place, targets[i]->name, -1};

	/* Sealing may have taken long, and this is the last moment to cancel. */
	const bool failed = monitor_advance(monitor, 0, error) < 0 ||
	                    lock_names(names, files, monitor, error) < 0 ||
	                    commit_all_or_none(targets, count, error) < 0;

	unlock_names(names, files);
	free(names);
	return failed ? -1 : 0;
}

void target_close(struct target *target)
{
	if (target->has_begun) {
		write_behind_end(&target->behind);
		methods_of(target)->end(target);
		pthread_mutex_destroy(&target->lock);
	}
	if (target->owns_fd)
		close(target->fd);
	for (size_t i = 0; i < target->held.count; i++)
		free(target->held.items[i].data);
	free(target->held.items);
	free(target->options.remnants.items);
	*target = (struct target){0};
}

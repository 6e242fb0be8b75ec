#include "tree/defect.h"

#include <string.h>

int node_take_defect(struct arena *arena, struct node *node, struct error *error)
{
	if (error->kind != ERROR_FAILED)
		return -1;

	const size_t size = strlen(error->message) + 1;
	struct defect *defect = arena_allocate(arena, sizeof(*defect) + size);

	if (!defect)
		return fail_memory(error);
	defect->advice_length = error->advice_length;
	memcpy(defect->message, error->message, size);
	node->defect = defect;
	*error = (struct error){0};
	return 0;
}

int fail_defect(const struct defect *defect, struct error *error)
{
	*error = (struct error){.kind = ERROR_FAILED, .advice_length = defect->advice_length};
	memcpy(error->message, defect->message, strlen(defect->message));
	return -1;
}

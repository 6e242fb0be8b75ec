#include "survey/survey.h"

#include <stdlib.h>

#include "base/arithmetic.h"

static int compare_with_number(const void *number, const void *inode)
{
	return compare_u64(*(const uint64_t *)number,
	                   ((const struct surveyed_inode *)inode)->number);
}

const struct surveyed_inode *survey_find_inode(const struct survey *survey, uint64_t number)
{
	return bsearch(&number, survey->inodes.items, survey->inodes.count,
	               sizeof(*survey->inodes.items), compare_with_number);
}

void survey_free(struct survey *survey)
{
	free(survey->inodes.items);
	free(survey->extents.items);
	free(survey->names.items);
	arena_free(&survey->name_bytes);
	free(survey->leaves.items);
	free(survey->chunks.items);
	free(survey->tree_blocks.items);
	free(survey->ags.items);
	free(survey->written.items);
	*survey = (struct survey){0};
}

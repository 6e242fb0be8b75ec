/* The stripes of the data section and of the log. */
#include <inttypes.h>

#include "geometry/steps.h"

/* In bytes. */
struct stripe {
	uint64_t unit;
	uint64_t width;
};

static struct stripe stripe_given(const struct geometry_options *options,
                                  const struct geometry *geometry)
{
	const uint64_t unit = bytes_given(options, D_SU, geometry);

	if (is_given(options, D_SU))
		return (struct stripe){unit, unit * number_or(options, D_SW, 0)};
	return (struct stripe){number_or(options, D_SUNIT, 0) * BASIC_BLOCK_SIZE,
	                       number_or(options, D_SWIDTH, 0) * BASIC_BLOCK_SIZE};
}

static uint64_t log_unit_given(const struct geometry_options *options,
                               const struct geometry *geometry)
{
	return bytes_given(options, L_SU, geometry) +
	       number_or(options, L_SUNIT, 0) * BASIC_BLOCK_SIZE;
}

static bool is_well_formed(struct stripe stripe)
{
	return stripe.unit && stripe.width && stripe.width % stripe.unit == 0 &&
	       stripe.width <= INT32_MAX;
}

bool device_is_striped(const struct topology *topology)
{
	/* A plain disk reports its physical sector as the minimum I/O size; that is no stripe. */
	return is_well_formed((struct stripe){topology->stripe_unit, topology->stripe_width}) &&
	       topology->stripe_unit != topology->physical_sector_size;
}

static int check_data_stripe(const struct geometry_options *options,
                             const struct geometry *geometry, struct error *error)
{
	const struct stripe stripe = stripe_given(options, geometry);
	const enum suboption which = is_given(options, D_SU) ? D_SU : D_SUNIT;

	if (is_given(options, D_SUNIT) != is_given(options, D_SWIDTH))
		return fail_usage(error, "-d sunit and -d swidth go together; give both");
	if ((is_on(options, D_SU) || is_on(options, D_SW)) &&
	    is_given(options, D_SU) != is_given(options, D_SW))
		return fail_usage(error, "-d su and -d sw go together; give both");
	if (!stripe.unit && !stripe.width)
		return 0;
	if (!is_well_formed(stripe))
		return fail_option(error, options, which,
		                   "the stripe width of %" PRIu64
		                   " bytes must be one or more units, and below 2 GiB",
		                   stripe.width);
	if (stripe.unit % geometry->block_size)
		return fail_option(error, options, which,
		                   "the stripe unit must be a multiple of the block size, %" PRIu32,
		                   geometry->block_size);
	return 0;
}

int check_stripes(const struct geometry_options *options, const struct geometry *geometry,
                  struct error *error)
{
	const uint64_t log_unit = log_unit_given(options, geometry);
	const enum suboption which = is_given(options, L_SU) ? L_SU : L_SUNIT;

	if (log_unit % geometry->block_size)
		return fail_option(
			error, options, which,
			"the log stripe unit must be a multiple of the block size, %" PRIu32,
			geometry->block_size);
	if (log_unit && !is_power_of_two(log_unit))
		return fail_option(error, options, which,
		                   "Linux overruns its log buffers unless it is a power of two");
	return check_data_stripe(options, geometry, error);
}

static struct stripe model_stripe(const struct geometry *model, const struct geometry *geometry)
{
	const struct stripe stripe = {model ? bytes_in(model, model->stripe_unit) : 0,
	                              model ? bytes_in(model, model->stripe_width) : 0};

	return is_well_formed(stripe) && stripe.unit % geometry->block_size == 0
	               ? stripe
	               : (struct stripe){0};
}

static struct stripe data_stripe(const struct geometry_options *options,
                                 const struct topology *topology, const struct geometry *geometry)
{
	if (is_given(options, D_SU) || is_given(options, D_SUNIT) || is_on(options, D_NOALIGN))
		return stripe_given(options, geometry);
	/* Below 1 GiB, aligning to the device's stripe would waste too much space. */
	if (!device_is_striped(topology) || topology->stripe_unit % geometry->block_size ||
	    geometry->data_blocks < blocks_in(geometry, GiB))
		return model_stripe(options->model, geometry);
	return (struct stripe){topology->stripe_unit, topology->stripe_width};
}

static uint64_t log_unit(const struct geometry_options *options, const struct geometry *geometry,
                         uint64_t data_unit)
{
	const uint64_t given = log_unit_given(options, geometry);
	const uint64_t least =
		geometry->log.sector_size > BASIC_BLOCK_SIZE ? geometry->block_size : 0;
	/* Linux overruns its log buffers unless the unit is a power of two. */
	const uint64_t dividing = min_u64(data_unit & -data_unit, MAX_LOG_STRIPE_UNIT);

	if (given)
		return given;
	if (geometry->log.external || (follows_mkfs(options) && least))
		return least;
	if (follows_mkfs(options) && data_unit > MAX_LOG_STRIPE_UNIT)
		return round_down(32 * KiB, geometry->block_size);
	return max_u64(dividing, least);
}

void choose_stripes(const struct geometry_options *options, const struct topology *topology,
                    struct geometry *geometry)
{
	const struct stripe stripe = data_stripe(options, topology, geometry);

	geometry->stripe_unit = (uint32_t)blocks_in(geometry, stripe.unit);
	geometry->stripe_width = (uint32_t)blocks_in(geometry, stripe.width);
	geometry->log.stripe_unit = (uint32_t)log_unit(options, geometry, stripe.unit);
}

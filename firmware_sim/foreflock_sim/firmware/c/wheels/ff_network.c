#include "ff_network.h"

#include <string.h>

#include "ff_dense.h"

enum { NEAR, NEAR_AHEAD, NEAR_LEFT, NEAR_STANDING, FAR, FAR_AHEAD, FAR_LEFT, CHANNELS };

void ff_network_move(ff_network *network, ff_stride stride, float elapsed_s) {
    network->elapsed_s = fminf(network->elapsed_s + elapsed_s, FF_MEMORY_S);
    network->stride.to = ff_plus(network->stride.to, ff_turned(stride.to, network->stride.turn));
    network->stride.turn = remainderf(network->stride.turn + stride.turn, FF_TAU);
}

/* Brings the last decision's neighbours into the robot's present frame. Returns how many are remembered. */
static int recall(ff_network *network) {
    int count = network->elapsed_s > 0 && network->elapsed_s < FF_MEMORY_S ? network->count : 0;
    for (int index = 0; index < count; index++) {
        ff_neighbour *before = &network->before[index];
        *before = network->neighbours[index];
        before->centre = ff_turned(ff_minus(before->centre, network->stride.to), -network->stride.turn);
        before->velocity = ff_turned(before->velocity, -network->stride.turn);
    }
    return count;
}

/* A robot takes over from the nearest of the last decision, if that is near enough. */
static ff_neighbour follow(const ff_network *network, int remembered, ff_sighted seen) {
    ff_neighbour neighbour = {seen.centre, {0, 0}, seen.age_s, 0};
    const ff_neighbour *was = network->before;
    float least_m = INFINITY;
    for (const ff_neighbour *candidate = was; candidate < network->before + remembered; candidate++) {
        float apart_m = ff_length(ff_minus(seen.centre, candidate->centre));
        if (apart_m < least_m) {
            was = candidate;
            least_m = apart_m;
        }
    }
    float apart_s = fmaxf(network->elapsed_s - seen.age_s + was->age_s, network->elapsed_s / 2);
    if (least_m < FF_MAX_SPEED_M_S * apart_s + FF_SLACK_M + FF_BEAM_RAD * ff_length(seen.centre)) {
        ff_point moved = ff_minus(seen.centre, was->centre);
        neighbour.velocity = ff_plus(ff_times(was->velocity, 1 - FF_SMOOTHING), ff_times(moved, FF_SMOOTHING / apart_s));
        neighbour.trust = (1 - FF_SMOOTHING) * was->trust + FF_SMOOTHING;
    }
    return neighbour;
}

static void show_in_sector(float *input, int sector, float share, const ff_neighbour *neighbour) {
    float distance_m = ff_length(neighbour->centre);
    float near = share * fmaxf(1 - distance_m / FF_NEAR_M, 0);
    float far = share * FF_FAR_WEIGHT * fmaxf(1 - distance_m / FF_FAR_M, 0);
    ff_point velocity = ff_times(neighbour->velocity, 1 / FF_CRUISE_M_S);
    input += (sector + FF_SECTORS) % FF_SECTORS;
    input[NEAR * FF_SECTORS] += near;
    input[NEAR_AHEAD * FF_SECTORS] += near * velocity.ahead;
    input[NEAR_LEFT * FF_SECTORS] += near * velocity.left;
    input[NEAR_STANDING * FF_SECTORS] += near * fmaxf(neighbour->trust - ff_length(velocity), 0);
    input[FAR * FF_SECTORS] += far;
    input[FAR_AHEAD * FF_SECTORS] += far * velocity.ahead;
    input[FAR_LEFT * FF_SECTORS] += far * velocity.left;
}

/* It is shared between the two sectors whose middles it lies between. */
static void show(float *input, const ff_neighbour *neighbour) {
    float position = atan2f(neighbour->centre.left, neighbour->centre.ahead) * (FF_SECTORS / FF_TAU) - 0.5f;
    float lower = floorf(position);
    show_in_sector(input, (int)lower, 1 + lower - position, neighbour);
    show_in_sector(input, (int)lower + 1, position - lower, neighbour);
}

static int16_t as_integer(float value) {
    float size = fabsf(value) < FF_LARGEST_INPUT ? fabsf(value) : FF_LARGEST_INPUT;
    return (int16_t)copysignf(size * (FF_MOST_ACTIVATION / FF_LARGEST_INPUT) + 0.5f, value);
}

int ff_network_decide(ff_network *network, const ff_scan *scan) {
    float *input = network->input;
    int remembered = recall(network);
    ff_sight(scan, &network->sighting);
    memset(input, 0, sizeof network->input);
    network->count = network->sighting.count;
    for (int index = 0; index < network->count; index++) {
        network->neighbours[index] = follow(network, remembered, network->sighting.robots[index]);
        show(input, &network->neighbours[index]);
    }
    memset(&network->stride, 0, sizeof network->stride);
    network->elapsed_s = 0;

    memcpy(input + CHANNELS * FF_SECTORS, network->sighting.walls, sizeof network->sighting.walls);
    input[FF_INPUTS - 2] = scan->speeds.linear_m_s / FF_CRUISE_M_S;
    input[FF_INPUTS - 1] = scan->speeds.angular_rad_s / FF_TURN_RAD_S;
    for (int index = 0; index < FF_INPUTS; index++) network->activations[index] = as_integer(input[index]);
    return best_move(network->activations, network->sums);
}

"""The MuJoCo model: a walled floor, posts, and round robots with two driven wheels and two casters each.

Every robot has nine position coordinates: x, y, z, a quaternion, and the angles of its left and right wheels.
"""

import mujoco

STEP_S = 0.01
WHEEL_BASE_RADII = 1.6
WHEEL_RADIUS_RADII = 0.4
CHASSIS_KG = 1.0
FRICTION = 0.6
# As a multiple of critical damping, so that a crash does not rebound and count twice.
BUMPER_DAMPING = 2
# A geared motor's rotor, as a mass at the rim. A lighter one would need a softer, slower servo.
ROTOR_KG = 1.0
# A blocked motor stalls before its tyre slips, because MuJoCo lifts a slipping contact and the robot would hop.
# This is its greatest torque, as a multiple of what the profile's acceleration needs.
TORQUE_RESERVE = 1.5
# Two steps is the stiffest contact that MuJoCo keeps stable.
CONTACT_TIME_S = 2 * STEP_S
# Robots start pressed into the ground. Without a contact they would fall freely for a step.
SINK_M = 0.00005


def build_model(profile, floor_m, posts, wheel_radii_m):
    """`posts` is [P, 3] of x, y and radius. `wheel_radii_m` is [N, 2], left then right."""
    radius_m, (width_m, depth_m) = profile.radius_m, floor_m
    wheel_m = WHEEL_RADIUS_RADII * radius_m
    rotor_kg_m2 = ROTOR_KG * wheel_m**2
    torque_n_m = TORQUE_RESERVE * (ROTOR_KG + CHASSIS_KG / 2) * profile.accel_m_s2 * wheel_m
    robots = "".join(robot_xml(robot, radius_m, radii_m) for robot, radii_m in enumerate(wheel_radii_m))
    servos = "".join(
        f'<velocity joint="{side}{robot}"/>' for robot in range(len(wheel_radii_m)) for side in ("left", "right")
    )
    pillars = "".join(f'<geom class="solid" type="capsule" pos="{x} {y} 0" size="{size} 1"/>' for x, y, size in posts)
    # The servo's gain closes its error in exactly one step. An implicit integrator would hide part of that
    # torque from the contact solver, so the integrator is Euler's.
    return mujoco.MjModel.from_xml_string(f"""
    <mujoco>
      <option timestep="{STEP_S}" integrator="Euler" tolerance="1e-6"/>
      <default>
        <geom condim="1" friction="{FRICTION}" solref="{CONTACT_TIME_S} 1" solimp="0.95 0.95 0.001"/>
        <joint axis="0 1 0" armature="{rotor_kg_m2}"/>
        <velocity kv="{rotor_kg_m2 / STEP_S}" forcerange="{-torque_n_m} {torque_n_m}"/>
        <default class="ground"><geom contype="0" conaffinity="1"/></default>
        <default class="caster"><geom contype="1" conaffinity="0"/></default>
        <default class="tyre"><geom contype="1" conaffinity="0" condim="3" mass="0.02"/></default>
        <default class="solid"><geom contype="2" conaffinity="2" solref="{CONTACT_TIME_S} {BUMPER_DAMPING}"/></default>
      </default>
      <worldbody>
        <geom class="ground" type="plane" size="0 0 1"/>
        <geom class="solid" type="plane" size="0 0 1" zaxis="1 0 0"/>
        <geom class="solid" type="plane" size="0 0 1" zaxis="0 1 0"/>
        <geom class="solid" type="plane" size="0 0 1" zaxis="-1 0 0" pos="{width_m} 0 0"/>
        <geom class="solid" type="plane" size="0 0 1" zaxis="0 -1 0" pos="0 {depth_m} 0"/>
        {pillars}
        {robots}
      </worldbody>
      <actuator>{servos}</actuator>
    </mujoco>""")


def robot_xml(robot, radius_m, wheel_radii_m):
    """The hull is an upright capsule that ignores the ground: a cylinder from the side, but cheaper to collide."""
    # The mass and the bumper are low, so that a crash does not tip the robot.
    height_m = 0.1 * radius_m
    half_base_m = WHEEL_BASE_RADII * radius_m / 2
    caster_m = 0.2 * radius_m
    inertia = CHASSIS_KG * radius_m**2 / 2
    wheels = "".join(
        f"""<body pos="0 {y_m} {wheel_m - height_m}">
              <joint name="{side}{robot}"/><geom class="tyre" size="{wheel_m}"/>
            </body>"""
        for side, y_m, wheel_m in zip(("left", "right"), (half_base_m, -half_base_m), wheel_radii_m, strict=True)
    )
    return f"""
    <body pos="0 0 {height_m - SINK_M}">
      <freejoint/>
      <inertial pos="0 0 0" mass="{CHASSIS_KG}" diaginertia="{inertia} {inertia} {inertia}"/>
      <geom name="hull{robot}" class="solid" type="capsule" size="{radius_m} {height_m / 2}"/>
      <geom class="caster" size="{caster_m}" pos="{0.8 * radius_m} 0 {caster_m - height_m}"/>
      <geom class="caster" size="{caster_m}" pos="{-0.8 * radius_m} 0 {caster_m - height_m}"/>
      {wheels}
    </body>"""

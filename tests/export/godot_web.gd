# Compiles the shaders of job.json, and draws its pictures with the camera and the sphere of `lobelab render`.
extends Node

var job = JSON.parse_string(FileAccess.get_file_as_string("res://job.json"))
var skies = {}


func _ready():
	for code in job.shaders:
		print("@next")
		shader_of(code).get_shader_uniform_list()
	print("@next")
	var pictures = []
	for picture in job.pictures:
		pictures.append(await drawn(picture))
	JavaScriptBridge.eval("done(" + JSON.stringify(pictures) + ")")


func shader_of(code):
	var shader = Shader.new()
	shader.code = code
	return shader


func sky_of(file):
	if file not in skies:
		var bytes = FileAccess.get_file_as_bytes("res://" + file)
		var image = Image.create_from_data(job.skies[file][1], job.skies[file][0], false, Image.FORMAT_RGBF, bytes)
		skies[file] = Sky.new()
		skies[file].process_mode = Sky.PROCESS_MODE_QUALITY
		skies[file].sky_material = PanoramaSkyMaterial.new()
		skies[file].sky_material.panorama = ImageTexture.create_from_image(image)
	return skies[file]


func material_of(picture):
	if "standard" in picture:
		var own = StandardMaterial3D.new()
		own.albedo_color = Color(picture.standard[0], picture.standard[1], picture.standard[2]).linear_to_srgb()
		own.metallic = picture.standard[3]
		own.roughness = picture.standard[4]
		return own
	var material = ShaderMaterial.new()
	material.shader = shader_of(picture.shader)
	for key in picture.get("uniforms", {}):
		material.set_shader_parameter(key, str_to_var(picture.uniforms[key]))
	for key in picture.get("textures", {}):
		var image = Image.new()
		image.load_png_from_buffer(FileAccess.get_file_as_bytes("res://" + picture.textures[key]))
		material.set_shader_parameter(key, ImageTexture.create_from_image(image))
	return material


# Glowing walls of one colour, which only a reflection probe can show to the sphere.
func add_room(viewport, color):
	var room = MeshInstance3D.new()
	room.mesh = BoxMesh.new()
	room.mesh.size = Vector3(10, 10, 10)
	room.mesh.flip_faces = true
	room.material_override = StandardMaterial3D.new()
	room.material_override.shading_mode = BaseMaterial3D.SHADING_MODE_UNSHADED
	room.material_override.albedo_color = Color(color[0], color[1], color[2]).linear_to_srgb()
	room.layers = 2
	viewport.add_child(room)
	var probe = ReflectionProbe.new()
	probe.cull_mask = 2
	viewport.add_child(probe)


func drawn(picture):
	var viewport = SubViewport.new()
	viewport.size = Vector2i(job.size, job.size)
	viewport.own_world_3d = true
	viewport.render_target_update_mode = SubViewport.UPDATE_ALWAYS
	add_child(viewport)
	var camera = Camera3D.new()
	camera.fov = rad_to_deg(2 * atan(0.29))
	camera.position.z = 4
	viewport.add_child(camera)
	var environment = Environment.new()
	environment.background_mode = Environment.BG_COLOR
	if "sky" in picture:
		environment.background_mode = Environment.BG_SKY
		environment.sky = sky_of(picture.sky)
	viewport.find_world_3d().environment = environment
	if "sun" in picture:
		var sun = DirectionalLight3D.new()
		sun.rotation_degrees = Vector3(-35, 40, 0)
		viewport.add_child(sun)
	if "room" in picture:
		environment.background_color = Color.WHITE  # with no ambient light, Godot hides reflections
		add_room(viewport, picture.room)
	var ball = MeshInstance3D.new()
	if picture.get("plane", false):
		ball.mesh = QuadMesh.new()
		ball.mesh.size = Vector2(2, 2)
		ball.position.z = -1
	else:
		ball.mesh = SphereMesh.new()
		ball.mesh.radius = 1
		ball.mesh.height = 2
		ball.mesh.radial_segments = 128
		ball.mesh.rings = 64
	ball.material_override = material_of(picture)
	viewport.add_child(ball)
	for frame in 16 if "room" in picture else 1:
		await RenderingServer.frame_post_draw
	var image = viewport.get_texture().get_image()
	viewport.free()
	image.convert(Image.FORMAT_RGB8)
	return Marshalls.raw_to_base64(image.get_data())
